"""Parses a PDF's objects, for what PDFium does not expose: page units, masks, codes and damage."""
