"""Plans, and the SimPy engine that verifies and times them."""
