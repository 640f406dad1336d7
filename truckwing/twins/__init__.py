"""The digital twin: follow a day under way, forecast its end, re-plan the rest."""
