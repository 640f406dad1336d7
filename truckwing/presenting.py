"""Which pictures each kind of result gets, in its folder and in a notebook."""

import html
from collections.abc import Sequence
from pathlib import Path

from truckwing import plots
from truckwing.plots.sheet import Plot
from truckwing.report import render_report, write_report
from truckwing.report.result_pages import AnyResult
from truckwing.results.benchmark import Benchmark
from truckwing.results.comparison import Comparison
from truckwing.results.plan_result import Result
from truckwing.results.stress_result import StressResult
from truckwing.results.sweep_result import Sweep
from truckwing.results.twin_result import TwinResult

DAY: dict[str, Plot] = {"timeline": plots.plot_timeline, "map": plots.plot_map}
PICTURES: dict[type, dict[str, Plot]] = {
    Result: DAY,
    StressResult: {"distribution": plots.plot_distribution, "bad-run": plots.plot_timeline},
    Comparison: {"compare": plots.plot_comparison},
    Benchmark: {"progress": plots.plot_progress},
    Sweep: {"sweep": plots.plot_sweep},
    TwinResult: DAY | {"distribution": plots.plot_distribution},
}


def save_pictures(result: AnyResult, folder: Path, formats: Sequence[str]) -> list[Path]:
    """Draw the plots in each format, then write the report."""
    parts = [result.stress, result] if isinstance(result, Result) else [result]
    drawings = {
        folder / f"{stem}.{ending}": (plot, part)
        for part in parts
        for kind, pictures in PICTURES.items()
        if isinstance(part, kind)
        for stem, plot in pictures.items()
        for ending in formats
    }
    for path, (plot, part) in drawings.items():
        plots.save_plot(plot, part, path)
    write_report(result, folder / "report.html")
    return [*drawings, folder / "report.html"]


def notebook_html(result: AnyResult) -> str:
    size = 'width="100%" height="720" style="border:0"'
    return f'<div><iframe srcdoc="{html.escape(render_report(result))}" {size}></iframe></div>'
