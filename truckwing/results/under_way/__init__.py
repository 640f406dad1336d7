"""The parts of a twin's result: its status, alerts, instructions and text."""
