"""What the papers' planners for carried drones share: one truck fleet and the drones it carries."""
