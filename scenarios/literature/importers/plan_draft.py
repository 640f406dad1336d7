"""A published solution, collected in the form of a plan file."""

from typing import Any


class PlanDraft:
    """A truck's route and the flights of its drones, written down as they happen."""

    def __init__(self, depot: str) -> None:
        self._stops: list[dict[str, Any]] = []
        self._flights: list[dict[str, Any]] = []
        self._in_air: dict[str, dict[str, Any]] = {}
        self.drive(depot)

    @property
    def at(self) -> str:
        return str(self._stops[-1]["at"])

    def is_flying(self, drone: str) -> bool:
        return drone in self._in_air

    def drive(self, site: str) -> None:
        self._stops.append({"at": site, "actions": []})

    def deliver(self) -> None:
        self._stops[-1]["actions"].append({"type": "deliver"})

    def launch(self, drone: str, customer: str, not_before: float | None = None) -> None:
        name = f"f{len(self._flights) + 1}"
        flight = {"id": name, "drone": drone, "from": self.at, "serves": [customer], "to": self.at}
        self._flights.append(flight)
        self._in_air[drone] = flight
        held = {} if not_before is None else {"not_before": not_before}
        self._stops[-1]["actions"].append({"type": "launch", "flight": name, **held})

    def recover(self, drone: str) -> None:
        flight = self._in_air.pop(drone)
        flight["to"] = self.at
        self._stops[-1]["actions"].append({"type": "recover", "flight": flight["id"]})

    def route(self, vehicle: str) -> dict[str, Any]:
        if len(self._stops) == 1:
            self.drive(self.at)
        return {"vehicle": vehicle, "stops": self._stops}

    def document(self) -> dict[str, Any]:
        """The plan in which this is the route of ``truck-1``."""
        return plan_document([self.route("truck-1")], self._flights)


def plan_document(routes: list[dict[str, Any]], flights: list[dict[str, Any]]) -> dict[str, Any]:
    version = 2 if any("start" in route for route in routes) else 1
    return {"format": "truckwing-plan", "version": version, "routes": routes, "flights": flights}
