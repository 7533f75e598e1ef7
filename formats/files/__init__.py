"""Files on their way in and out: sources, folders, atomic writing and the cache."""
