"""Vector pages: the command model, its geometry, the builder, the codec and the rasteriser."""
