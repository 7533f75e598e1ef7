"""SVG in both directions: `reader` turns a file into a page, and `writer` a page into a file."""
