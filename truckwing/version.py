"""The version, which plans and reports record."""

__version__ = "1.0.0"
