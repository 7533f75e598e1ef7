"""A PDF page as graphic commands, checked against PDFium's picture of it."""
