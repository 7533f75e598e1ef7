"""PDF: read through PDFium, and written directly."""
