"""The Linux machine round a panel: the console that shares it, and keys, buttons and taps."""
