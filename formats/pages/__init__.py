"""The page model: documents, raster and drawing pages, their levels, words and links."""
