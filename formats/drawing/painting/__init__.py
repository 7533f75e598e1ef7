"""The rasteriser: graphic commands to pixels, drawn afresh for each size and window."""
