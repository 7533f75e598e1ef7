"""Drawings painted according to the rendering options."""
