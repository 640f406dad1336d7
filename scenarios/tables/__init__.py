"""The one layer through which every table is read and written: CSV, TSV and xlsx."""

from scenarios.tables.table import Row, Table, read_table
from scenarios.tables.writer import write_table

__all__ = ["Row", "Table", "read_table", "write_table"]
