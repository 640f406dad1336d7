"""Trucks, motorbikes and drones that work from several depots, after Zachos (2024)."""

from planners.zachos.ant_colony import AntColony
from planners.zachos.mixed_fleet import MixedFleet

__all__ = ["AntColony", "MixedFleet"]
