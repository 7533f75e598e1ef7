"""Pixels to escape codes, one module for each protocol. None of them needs Textual."""
