"""Input for the panel reader on Linux: keyboards, buttons, touch screens and virtual consoles."""
