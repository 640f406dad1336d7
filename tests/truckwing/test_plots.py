import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import truckwing
from sim.plan import DELIVER
from tests import builders, worked_day
from tests.command_line import write_triangle
from truckwing.plots import palette, save_plot
from truckwing.plots.sheet import new_sheet

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
COLOUR_BLINDNESS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


def bars(ax, activity):
    """The lane, start and end of each bar in an activity's colour."""
    return sorted(
        (int(path.vertices[:, 1].min()), path.vertices[:, 0].min(), path.vertices[:, 0].max())
        for each in ax.collections
        if isinstance(each, PolyCollection)
        and to_hex(each.get_facecolor()[0]) == palette.SHADES[activity].colour
        for path in each.get_paths()
    )


def segments(ax):
    lines = (each for each in ax.collections if isinstance(each, LineCollection))
    return [segment.tolist() for each in lines for segment in each.get_segments()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def svg_texts(plot, result, folder):
    save_plot(plot, result, folder / "plot.svg")
    return [each.text for each in ElementTree.parse(folder / "plot.svg").iterfind(".//{*}text")]


def test_the_timeline_has_a_bar_for_each_activity(ax):
    assert truckwing.plot_timeline(worked_day.replayed(), ax=ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == ["truck-1", "drone-1"]
    assert bars(ax, "drive") == [(0, 10, 130), (0, 170, 220), (0, 240, 370)]
    assert bars(ax, "fly") == [(1, 10, 55), (1, 85, 160)]
    assert bars(ax, "wait") == [(0, 150, 160)]
    connectors = [s[0][0] for s in segments(ax) if len(s) == 2 and s[0][0] == s[1][0]]
    assert connectors == [10, 160]
    assert "Battery level" in legend(ax)
    assert "Violation" not in legend(ax)


def test_the_timeline_marks_the_moment_that_a_battery_is_empty(ax):
    truckwing.plot_timeline(worked_day.replayed(endurance=100), ax=ax)
    (mark,) = (line for line in ax.lines if line.get_marker() == "X")
    assert (mark.get_xdata()[0], int(mark.get_ydata()[0])) == (pytest.approx(110), 1)
    assert "infeasible" in ax.get_title("left")


def test_a_twin_is_drawn_against_its_plan(ax, tmp_path):
    truckwing.plot_timeline(worked_day.under_way(tmp_path), ax=ax)
    assert {(0, 10, 130), (0, 40, 160), (0, 240, 370), (0, 260, 390)} <= set(bars(ax, "drive"))
    assert [200, 200] in [list(line.get_xdata()) for line in ax.lines]


def test_the_map_has_each_leg(ax):
    truckwing.plot_map(worked_day.replayed(), ax=ax)
    depot, a, b, c = map(list, worked_day.POINTS.values())
    assert segments(ax) == [[depot, a], [a, b], [b, depot], [depot, c], [c, a]]


def test_a_map_from_openstreetmap_has_its_credit(tmp_path):
    result = truckwing.replay("helsinki", truckwing.Plan())
    assert any("OpenStreetMap" in text for text in svg_texts(truckwing.plot_map, result, tmp_path))


def test_the_distribution_holds_every_run(ax):
    truckwing.plot_distribution(worked_day.stressed(), ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert "Planned 6 min 10 s" in legend(ax)


def test_runs_that_are_all_alike_make_one_bar(ax):
    truckwing.plot_distribution(worked_day.stressed(perturbations={}), ax=ax)
    (bar,) = (bar for bar in ax.patches if bar.get_height())
    assert bar.get_center()[0] == pytest.approx(370)


def test_a_comparison_names_a_plan_that_does_not_work(ax):
    truckwing.plot_comparison(worked_day.compared(), ax=ax)
    planned = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "D"]
    assert planned == pytest.approx([446.5, 370], abs=0.1)
    assert "infeasible" in [text.get_text() for text in ax.texts]


def test_a_sweep_is_to_scale_with_a_gap_for_a_failed_point(ax):
    truckwing.plot_sweep(worked_day.swept(), ax=ax)
    slow, fast = (line.get_xydata() for line in ax.lines)
    np.testing.assert_equal(slow, [[1, 1000], [2, np.nan], [4, 700]])
    np.testing.assert_equal(fast, [[1, 900], [2, 750], [4, 610]])
    assert ax.collections[0].get_offsets().tolist() == [[4, 610]]


def test_a_sweep_for_cost_shows_the_cost_a_parcel(ax, tmp_path):
    def by_road(scenario, limits):
        return truckwing.make_plan(scenario, [["a", "b"]])

    prices = {"objective.minimize": "cost", "fleet.truck.cost_per_km": 2}
    scenario = truckwing.load(write_triangle(tmp_path)[0], set=prices)
    grid = {"fleet.truck.cost_per_km": [1, 5]}
    truckwing.plot_sweep(truckwing.sweep(scenario, grid, planner=by_road, workers=1), ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx([0.6, 3])  # 1.2 km, for two parcels
    assert ax.get_ylabel() == "Cost a parcel"


def test_the_search_steps_down(ax):
    truckwing.plot_search(worked_day.searched(), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[0, 446.5], [80, 370]]


@pytest.mark.parametrize("plot", ["plot_search", "plot_distribution"])
def test_a_plot_of_what_is_not_there_is_refused(plot, ax):
    with pytest.raises(truckwing.InputError, match="this result has no"):
        getattr(truckwing, plot)(worked_day.replayed(), ax=ax)


def test_a_given_figure_keeps_its_size_and_its_other_axes():
    figure = Figure(figsize=(12, 3))
    left, right = figure.subplots(1, 2)
    truckwing.plot_map(worked_day.replayed(), ax=left)
    assert figure.get_size_inches().tolist() == [12, 3]
    assert figure.axes == [left, right]
    assert not right.has_data()


@pytest.mark.parametrize("plot", ["plot_timeline", "plot_map"])
def test_ids_are_drawn_as_typed(plot, tmp_path):
    ids = {"a": r"$\frac{$", "b": "$5 or $6", "c": "東京 Ж"}
    result = worked_day.replayed(**ids, name="$x^$", truck="_van")
    texts = svg_texts(getattr(truckwing, plot), result, tmp_path)
    assert {*ids.values(), "_van-1", "$x^$: makespan 6 min 10 s"} <= set(texts)


def test_a_character_that_no_font_has_gives_one_warning(tmp_path, caplog):
    result = worked_day.replayed(a="\U00018b00", b="\U00018b01", c="مخزن")
    with pytest.warns(truckwing.InputWarning, match="no installed font") as caught:
        save_plot(truckwing.plot_map, result, tmp_path / "map.png")
    assert len(caught) == 1
    assert "findfont" not in caplog.text


@pytest.mark.parametrize(
    ("kind", "begins"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format_is_the_same_every_time(kind, begins, tmp_path):
    paths = [tmp_path / f"{name}.{kind}" for name in ("first", "second")]
    for path in paths:
        save_plot(truckwing.plot_timeline, worked_day.replayed(), path)
    assert paths[0].read_bytes().startswith(begins)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.filterwarnings("error")
def test_a_day_with_no_customers_is_drawn(tmp_path):
    result = truckwing.replay(
        builders.scenario({"depot": (0, 0)}, builders.truck()), truckwing.Plan()
    )
    assert {"timeline.png", "map.png", "report.html"} <= {
        path.name for path in result.save(tmp_path)
    }


@pytest.mark.parametrize("kind", COLOUR_BLINDNESS)
def test_colour_blind_readers_can_tell_activities_apart(kind):
    def seen(colour):
        linear = np.array(COLOUR_BLINDNESS[kind]) @ np.array(to_rgb(colour)) ** 2.2
        return np.clip(linear, 0, 1) ** (1 / 2.2)

    colours = {shade.colour for shade in palette.SHADES.values()}
    for one, other in itertools.combinations(colours, 2):
        assert np.linalg.norm(seen(one) - seen(other)) > 0.15, (one, other)


def test_a_long_day_is_broken_into_rows_on_a_sheet_of_its_own(ax):
    points = {"depot": (0, 0)} | {f"c{n}": (10 * n, 0) for n in range(1, 101)}
    visits = (truckwing.Stop(site, (DELIVER,)) for site in list(points)[1:])
    stops = (truckwing.Stop("depot"), *visits, truckwing.Stop("depot"))
    scenario = builders.scenario(points, builders.truck(service_time=10))
    result = truckwing.replay(scenario, truckwing.Plan((truckwing.Route("truck-1", stops),)))
    sheet, first = new_sheet()
    truckwing.plot_timeline(result, ax=first)
    limits = np.array([row.get_xlim() for row in sheet.axes])
    assert limits == pytest.approx(np.array([[0, 1500], [1500, 3000]]), abs=20)
    assert len({bar for row in sheet.axes for bar in bars(row, "deliver")}) == 100
    assert truckwing.plot_timeline(result, ax=ax).figure.axes == [ax]


def test_long_names_stay_on_the_sheet():
    result = worked_day.replayed(a="Station Road 14 B, staircase 3", name="Monday round " * 5)
    sheet, ax = new_sheet()
    truckwing.plot_map(result, ax=ax)
    sheet.draw_without_rendering()
    named = [t for t in ax.findobj(Text) if t.get_text().startswith(("Station", "Monday"))]
    assert len(named) == 2
    assert all(text.get_window_extent().x1 <= sheet.bbox.x1 for text in named)
