"""A display driven through Linux's DRM/KMS interface, with a dumb buffer."""
