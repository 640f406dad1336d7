"""A day as its log shows it: reading and writing logs, and rebuilding the state from one."""

from sim.observed.fallbacks import with_fallbacks
from sim.observed.logs.log_entries import Log
from sim.observed.logs.log_reading import read_log
from sim.observed.logs.log_writing import log_of, write_log
from sim.observed.observation import Observation, observe

__all__ = ["Log", "Observation", "log_of", "observe", "read_log", "with_fallbacks", "write_log"]
