"""Logs as files: their rows, times and words, read and written."""
