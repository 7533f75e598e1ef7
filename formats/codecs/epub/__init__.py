"""EPUB 2 and 3, and the variant for Kobo readers."""
