"""The JSON Schema of a scenario file, for editors and other tools."""

from typing import Any

from scenarios.model.settings import Settings


def scenario_schema() -> dict[str, Any]:
    """The keys and their types. Units, and what one key asks of another, are checked on loading."""
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return head | Settings.model_json_schema() | {"title": "Truckwing scenario"}
