"""Linux: the framebuffer device, the console that shares it, and keys, buttons and taps."""
