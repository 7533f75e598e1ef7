"""Lossless coding of bilevel pages by the shapes that repeat on them: see docs/symbols.md."""
