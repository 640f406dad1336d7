"""A plan as linked nodes in compiled code: editing it, timing it and pricing it."""
