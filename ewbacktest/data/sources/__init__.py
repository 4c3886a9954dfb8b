"""Named sources: where they are found, the cache, downloads."""
