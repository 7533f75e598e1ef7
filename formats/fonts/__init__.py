"""Fonts as sources of glyphs for drawings: BDF, PCF, TrueType and OpenType, and setting text."""
