"""A PDF's own objects, for what PDFium does not tell: page units, masks, glyph codes, damage."""
