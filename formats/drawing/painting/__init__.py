"""The rasteriser, which paints commands at any size and in any window."""
