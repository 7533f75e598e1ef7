"""Converting one file, and folder trees of them."""
