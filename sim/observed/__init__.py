"""A day as its log shows it: reading and writing logs, and rebuilding the state from one."""

from sim.observed.log import Log, read_log
from sim.observed.rebuilding import Observation, observe
from sim.observed.recording import log_of, write_log

__all__ = ["Log", "Observation", "log_of", "observe", "read_log", "write_log"]
