"""Pages to frames. The names in `__all__` are the public interface."""

from .pipeline import render

__all__ = ["render"]
