"""From continuous tone to what a display has: a few greys, or a few inks."""
