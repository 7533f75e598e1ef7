"""Drawings painted for a look."""
