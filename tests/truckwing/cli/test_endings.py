"""How commands end when the machine, or Truckwing itself, lets them down."""

import errno
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

import truckwing
from tests.command_line import answer, invoke

COMMAND = (sys.executable, "-m", "truckwing")
ONLY_OUR_PROGRAMS = os.environ | {"PATH": str(Path(sys.executable).parent)}
posix_only = pytest.mark.skipif(os.name != "posix", reason="signals and devices of POSIX")


def start(*words, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen([*COMMAND, *words], env=ONLY_OUR_PROGRAMS, text=True, **streams)


def fail_with(monkeypatch, error):
    def load(*_, **__):
        raise error

    monkeypatch.setitem(vars(truckwing), "load", load)


def test_a_fault_of_ours_has_its_own_code_and_a_traceback_on_request(monkeypatch):
    fail_with(monkeypatch, ZeroDivisionError("oops"))
    assert "Traceback" in invoke("plan", "triangle.toml", code=70).stderr
    monkeypatch.delenv("TRUCKWING_TRACEBACK")
    done = invoke("plan", "triangle.toml", "--json", code=70)
    (message,) = done.stderr.splitlines()
    assert "ZeroDivisionError: oops" in message and "TRUCKWING_TRACEBACK" in message
    assert json.loads(done.stdout) == {"error": message}


def test_a_full_temporary_folder_is_named(monkeypatch):
    fail_with(monkeypatch, OSError(errno.ENOSPC, "No space left on device"))
    assert tempfile.gettempdir() in answer("plan", "triangle.toml", code=2)["error"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plan", "SCENARIO"),
        ("plna triangle.toml", "plna"),
        ("plan triangle.toml --seed many", "--seed"),
        ("--fast plan triangle.toml", "--fast"),
    ],
)
def test_a_command_line_that_cannot_be_parsed_gives_an_error_object(words, cause):
    assert cause in answer(*words.split(), code=2)["error"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no device that is always full")
def test_a_full_or_closed_output_is_not_called_infeasible():
    with Path("/dev/full").open("w") as full, start("examples", stdout=full) as process:
        assert "standard output cannot be written" in process.stderr.read()
    assert process.returncode == 2
    for word in ("examples", "--help"):
        with start(word) as process:
            process.stdout.close()
            assert process.stderr.read() == ""
        assert process.returncode == 141


@posix_only
def test_a_working_folder_that_is_gone_is_named(tmp_path, monkeypatch):
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    gone.rmdir()
    assert "working folder no longer exists" in answer("plan", "tspd", code=2)["error"]


@posix_only
def test_sigterm_writes_the_best_plan_even_if_it_comes_twice():
    limits = ("--planner", "ground-only", "--time-limit", "600", "--workers", "1")
    with start("plan", "pdstsp", *limits, "--json", "--out", "best.json") as process:
        next(line for line in process.stderr if line.startswith("Planning"))
        for _ in range(2):
            process.terminate()
        summary = json.loads(process.communicate(timeout=300)[0])
    assert (process.returncode, summary["interrupted"]) == (0, True)
    assert truckwing.replay("pdstsp", "best.json").makespan == summary["makespan"]


@posix_only
@pytest.mark.parametrize(("request_name", "code"), [("SIGTERM", 130), ("SIGKILL", -9)])
def test_no_process_is_left_behind(request_name, code):
    words = ("triangle.toml", "given.json", "--runs", "1000000", "--workers", "2", "--no-plots")
    with start("stress", *words) as process:
        parent = psutil.Process(process.pid)
        while sum(child.num_threads() > 1 for child in parent.children()) < 2:
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(getattr(signal, request_name))
        # The pipes stay open for as long as any process that inherited them lives.
        complaints = process.communicate(timeout=60)[1]
    assert process.returncode == code
    assert "Traceback" not in complaints
