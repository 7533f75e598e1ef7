"""What is read from a PDF: its scans, words, annotations and faults."""
