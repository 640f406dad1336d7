"""The ``[perturbations]`` table: what may go differently from the plan."""

from scenarios.table_model import TableModel


class Perturbations(TableModel):
    """Random and scripted disturbances of a day."""
