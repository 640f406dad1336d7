"""How long things took in a log, and the time factors that follow."""
