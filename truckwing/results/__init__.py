"""Results as data: their figures, their text and their tables."""
