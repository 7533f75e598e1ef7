"""Finding and changing what is on a drawing page."""
