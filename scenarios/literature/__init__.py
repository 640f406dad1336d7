"""The instances of the literature: imported from their files, or generated."""
