"""Resamples pages to the size of a frame."""
