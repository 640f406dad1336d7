"""Streets from maps: OpenStreetMap extracts, graphs and downloads."""
