"""The Textual app: the page, the sidebar, the status line, and what keys do."""
