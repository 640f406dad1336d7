"""From a scenario's files to a checked scenario."""
