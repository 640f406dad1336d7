"""Who decides on a day that does not go to plan, and the choices that they are given."""
