"""Trucks and depot drones that work in parallel, after Mbiadou Saleu (2021)."""

from planners.saleu.branch_and_cut import BranchAndCut
from planners.saleu.hybrid import Hybrid
from planners.saleu.two_step import TwoStep

__all__ = ["BranchAndCut", "Hybrid", "TwoStep"]
