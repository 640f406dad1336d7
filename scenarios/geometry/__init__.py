"""Places on the globe and in the plane, and the distances between them."""
