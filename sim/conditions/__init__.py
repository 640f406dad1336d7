"""Where the engine takes its durations and incidents from."""
