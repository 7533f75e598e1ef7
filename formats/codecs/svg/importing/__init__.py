"""SVG import. The entry point is `reader`."""
