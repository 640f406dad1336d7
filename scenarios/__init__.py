"""The scenario model, with its readers, roads and generators."""
