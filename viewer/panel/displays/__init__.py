"""The kinds of display that dotleaf can drive: Linux framebuffers, DRM cards and e-paper boards."""
