import subprocess
import sys

import pytest


def run_beside(folder, file, script):
    (folder / file).parent.mkdir(exist_ok=True)
    (folder / file).write_text("print('my file ran')")
    (folder / "script.py").write_text(script)
    return subprocess.run([sys.executable, folder / "script.py"], capture_output=True, text=True)


@pytest.mark.parametrize("file", ["sim.py", "planners.py", "scenarios/__init__.py"])
def test_a_file_in_the_way_is_named_and_not_run(tmp_path, file):
    done = run_beside(tmp_path, file, "import truckwing")
    assert f"ImportError: {tmp_path / file.partition('/')[0]} has the name" in done.stderr
    assert not done.stdout


def test_a_plain_folder_is_harmless_until_a_module_is_sought_in_it(tmp_path):
    script = "import truckwing; print(truckwing.InputError.__name__); from scenarios import mine"
    done = run_beside(tmp_path, "scenarios/mine.py", script)
    assert done.stdout == "InputError\n"
    assert f"ImportError: {tmp_path / 'scenarios' / 'mine.py'}" in done.stderr
