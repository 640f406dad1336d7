"""Planners that users write as plain functions, and what those need."""
