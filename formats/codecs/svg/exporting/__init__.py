"""A page to SVG; `writer` is the way in."""
