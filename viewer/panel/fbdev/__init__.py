"""A Linux framebuffer as a display."""
