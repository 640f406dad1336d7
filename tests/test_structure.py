"""The shape of the source: no circles of imports, small folders and short files."""

import ast
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("truckwing", "planners", "sim", "scenarios")
SOURCE_ENDINGS = (".py", ".js", ".css", ".html", ".j2")
MOST_IN_A_CIRCLE, MOST_IN_A_FOLDER, MOST_LINES = 2, 20, 400


def source_files(folder):
    return [path for path in (ROOT / folder).rglob("*") if path.suffix in SOURCE_ENDINGS]


def circles(package):
    """The groups of files that import each other, inside functions and for types too."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    modules = {name.removesuffix(".__init__") for name in paths}
    graph = nx.DiGraph()
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            for target in imported(node, name, modules):
                graph.add_edge(name.removesuffix(".__init__"), target)
    return [sorted(group) for group in nx.strongly_connected_components(graph) if len(group) > 1]


def imported(node, importer, modules):
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    parents = importer.split(".")[: -node.level] if node.level else []
    source = ".".join(filter(None, [*parents, node.module]))
    names = (f"{source}.{alias.name}" for alias in node.names)
    return [name if name in modules else source for name in names]


def test_a_circle_is_found_however_it_is_hidden(tmp_path):
    package = tmp_path / "knot"
    package.mkdir()
    (package / "__init__.py").write_text("from knot import first\nNAME = 1")
    (package / "first.py").write_text("def later():\n    import knot.second")
    (package / "second.py").write_text("if TYPE_CHECKING:\n    from .third import Third")
    (package / "third.py").write_text("from knot import NAME")
    (package / "apart.py").write_text("from knot import first")
    assert circles(package) == [["knot", "knot.first", "knot.second", "knot.third"]]


@pytest.mark.parametrize("package", PACKAGES)
def test_no_circle_has_more_than_two_files(package):
    assert [group for group in circles(ROOT / package) if len(group) > MOST_IN_A_CIRCLE] == []


@pytest.mark.parametrize("folder", [*PACKAGES, "tests", "benchmarks"])
def test_no_folder_is_crowded(folder):
    counts = Counter(str(path.parent.relative_to(ROOT)) for path in source_files(folder))
    assert {name: count for name, count in counts.items() if count > MOST_IN_A_FOLDER} == {}


@pytest.mark.parametrize("folder", [*PACKAGES, "tests", "benchmarks"])
def test_no_file_is_long(folder):
    lines = {path: path.read_bytes().count(b"\n") for path in source_files(folder)}
    assert {path: count for path, count in lines.items() if count > MOST_LINES} == {}
