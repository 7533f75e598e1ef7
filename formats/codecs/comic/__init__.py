"""Comic book archives: their `ComicInfo.xml`, and the writer of `.cbz`."""
