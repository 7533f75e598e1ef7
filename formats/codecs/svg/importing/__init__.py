"""SVG to a page of commands; `reader` is the way in."""
