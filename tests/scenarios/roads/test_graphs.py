import io

import networkx as nx
import osmnx
import pytest

from scenarios.errors import InputError
from tests.scenarios.files import road_times, sites_table
from tests.scenarios.roads.maps import ENDS, NODES, degrees, on_map, town


def graphml(graph):
    stream = io.BytesIO()
    nx.write_graphml(graph, stream)
    return stream.getvalue()


def square(kind=nx.Graph, **edge):
    graph = kind()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in NODES.items())
    nx.add_cycle(graph, [1, 6, 2, 3, 5, 4], **edge)
    return graph


def in_metres(folder, graph):
    return road_times(on_map(folder, graphml(graph), name="m.graphml", sites=sites_table(ENDS)))


@pytest.mark.parametrize("projected", [False, True])
def test_a_graph_saved_by_osmnx_keeps_directions_and_leaves_out_footways(tmp_path, projected):
    spurs = ([1, 7], {"highway": "service"}), ([2, 8], {"highway": "service"})
    path = ([2, 9, 1], {"highway": "footway"})
    nodes = NODES | {7: (-90, 0), 8: (1090, 0), 9: (500, -50)}
    (tmp_path / "town.osm").write_text(town({"oneway": "yes"}, *spurs, path, nodes=nodes))
    graph = osmnx.graph_from_xml(tmp_path / "town.osm")
    osmnx.save_graphml(osmnx.project_graph(graph) if projected else graph, tmp_path / "saved")
    times = road_times(on_map(tmp_path, (tmp_path / "saved").read_bytes(), name="m.graphml"))
    assert (times[0, 1], times[1, 0]) == pytest.approx((100, 300), abs=0.1)


@pytest.mark.parametrize(
    ("graph", "seconds"),
    [
        (square(), (120, 120)),
        (square(nx.DiGraph, speed_kph=36.0), (100, 300)),
        (square(nx.MultiDiGraph, length=50, maxspeed=18), (20, 40)),
        (square(length=50.0, travel_time=7.0), (14, 14)),
    ],
)
def test_a_typed_graph_from_networkx_is_read(tmp_path, graph, seconds):
    times = in_metres(tmp_path, graph)
    assert (times[0, 1], times[1, 0]) == pytest.approx(seconds)


def test_a_graph_in_degrees_needs_no_crs(tmp_path):
    graph = square(maxspeed=36)
    for node, point in NODES.items():
        graph.nodes[node].update(zip("yx", degrees(point), strict=True))
    scenario = on_map(tmp_path, graphml(graph), name="m.graphml")
    assert road_times(scenario)[0, 1] == pytest.approx(100, abs=0.1)


def test_degrees_against_a_metric_graph_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"has lat and lon in degrees, but the map .* in metres"):
        on_map(tmp_path, graphml(square()), name="m.graphml")


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (nx.path_graph(2), "node 0 has neither x and y nor lon and lat"),
        (square(length=-1), "edge 1-6: length = -1 is not a usable number"),
        (square(travel_time=7.0), "has a travel_time, but no length"),
        (square(oneway=True), "is one-way, but the graph has no directions"),
    ],
)
def test_a_graph_that_cannot_be_driven_is_refused(tmp_path, graph, cause):
    with pytest.raises(InputError, match=cause):
        in_metres(tmp_path, graph)
