"""Studies: many runs or many plans, on one machine or a cluster."""
