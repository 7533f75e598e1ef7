"""HTML: reading it into a book, and writing a book as it. EPUB uses both."""
