"""How long to search when the user sets no limit."""

from scenarios.model.scenario import Scenario

SHORTEST_SECONDS = 0.2
LONGEST_SECONDS = 60.0


def default_seconds(scenario: Scenario) -> float:
    """A second for 10 customers, 4 for 100, 16 for 1,000 and 42 for 5,000."""
    seconds: float = (len(scenario.sites.customers) / 10) ** 0.6
    return min(max(seconds, SHORTEST_SECONDS), LONGEST_SECONDS)
