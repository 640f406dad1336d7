"""From the past that a log shows to the present: what is left to do, and who holds what."""
