"""A book apart from its pages: the model, line breaking and pagination."""
