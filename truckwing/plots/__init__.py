"""Pictures of results. Each plot takes ``ax``, and makes a pyplot figure if it is given none."""

from truckwing.plots.comparison_plot import plot_comparison
from truckwing.plots.distribution_plot import plot_distribution
from truckwing.plots.map_plot import plot_map
from truckwing.plots.progress_plot import plot_progress
from truckwing.plots.search_plot import plot_search
from truckwing.plots.sheet import save_plot
from truckwing.plots.sweep_plot import plot_sweep
from truckwing.plots.timeline_plot import plot_timeline

__all__ = [
    "plot_comparison",
    "plot_distribution",
    "plot_map",
    "plot_progress",
    "plot_search",
    "plot_sweep",
    "plot_timeline",
    "save_plot",
]
