"""Pages of graphic commands: the model, its compact coding, fonts and the builder."""
