"""Finds the words, lines and graphics of a page in its pixels."""
