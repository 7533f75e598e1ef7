"""The editor of drawing pages, in the terminal."""
