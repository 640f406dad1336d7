"""Planners: each turns a scenario into a plan."""
