"""PDF. `reader` opens a file through PDFium, and `writer` writes one directly."""
