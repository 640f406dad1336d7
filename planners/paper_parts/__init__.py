"""What the papers' planners share, whichever kind of drone they plan for."""
