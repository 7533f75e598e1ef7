"""Frames to a person: the reading state, the terminal, the framebuffer, the command line."""
