"""OCR: the words of a scan, by the Tesseract program. `pages` is the way in."""
