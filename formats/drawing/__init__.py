"""Pages of graphic commands: the model, its geometry, the builder, the coding and the painter."""
