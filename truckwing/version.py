"""The version, which plans and reports record."""

__version__ = "2.0.0"
