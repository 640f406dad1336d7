"""Plan, verify and stress-test deliveries by trucks and drones."""

__version__ = "1.0.0"
