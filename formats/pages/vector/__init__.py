"""The model of a drawing page: its commands, their geometry, and their words."""
