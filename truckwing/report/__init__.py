"""``report.html``: one page that opens offline and shows a whole result."""

from truckwing.report.rendering import render_report, write_report

__all__ = ["render_report", "write_report"]
