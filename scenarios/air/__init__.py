"""Where drones may fly, and how far that is."""
