"""The judge: plays a plan in SimPy, one process a vehicle, and says what happened."""

from sim.engine.simulator import Simulator, replay

__all__ = ["Simulator", "replay"]
