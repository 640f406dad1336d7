"""From a table of sites to a scenario, and a look at how a scenario was understood."""

from truckwing.first_steps.findings import Findings, check
from truckwing.first_steps.starter import init

__all__ = ["Findings", "check", "init"]
