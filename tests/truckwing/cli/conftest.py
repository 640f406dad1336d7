import pytest

from tests.command_line import write_triangle


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds the triangle."""
    monkeypatch.chdir(tmp_path)
    write_triangle(tmp_path)
    return tmp_path
