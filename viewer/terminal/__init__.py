"""The terminal: finding out what it can show, and the reader that runs in it."""

PROTOCOLS = ("kitty", "sixel", "iterm2", "blocks", "braille")
