"""The base of every table in a scenario file."""

from pydantic import BaseModel, ConfigDict


class TableModel(BaseModel):
    """An immutable table of settings that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
