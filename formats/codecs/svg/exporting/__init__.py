"""SVG export. The entry point is `writer`."""
