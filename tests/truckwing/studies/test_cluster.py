import os
import signal
import socket

import pytest

import truckwing
from truckwing.studies import worker_pool

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    """A real scheduler, and two worker processes, on loopback."""
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


def test_a_stress_test_is_the_same_when_a_worker_is_killed_midway(triangle, cluster, tmp_path):
    local = truckwing.stress(*triangle, runs=1500, workers=1)
    for path in tmp_path.iterdir():
        path.unlink()  # the workers must not need the scenario's files
    living = [cluster.workers[0].pid]

    def kill_one(work, share):
        if share > 0.2 and living:
            os.kill(living.pop(), signal.SIGKILL)

    address = cluster.scheduler_address
    remote = truckwing.stress(*triangle, runs=1500, scheduler=address, progress=kill_one)
    assert not living
    assert remote.summary() == local.summary()


def test_compare_and_sweep_equal_the_local_ones(triangle, cluster):
    scenario, plan = triangle
    studies = {
        truckwing.compare: (["ground-only", plan], {}),
        truckwing.sweep: ({"fleet.truck.speed": [1, 2, -1]}, {"planner": "ground-only"}),
    }
    for study, (subject, more) in studies.items():
        options = {"runs": 60, "iterations": 50, **more}
        local = study(scenario, subject, **options, workers=1)
        remote = study(scenario, subject, **options, scheduler=cluster.scheduler_address)
        assert remote.summary() == local.summary()


def test_a_scheduler_that_is_not_there_is_an_input_error(triangle, monkeypatch):
    monkeypatch.setattr(worker_pool, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(truckwing.InputError, match="cannot connect"):
            truckwing.stress(*triangle, runs=5, scheduler=address)
