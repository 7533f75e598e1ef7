"""Filters on grey frames and packed masks: morphology and tone."""
