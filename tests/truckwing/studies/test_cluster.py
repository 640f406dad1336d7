import os
import signal
import socket
import sys

import pytest

import truckwing
from tests.command_line import write_triangle
from truckwing.studies import dask_cluster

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


@pytest.fixture
def frail_cluster(monkeypatch):
    """A scheduler and one worker in this process, and little patience with them."""
    monkeypatch.setattr(dask_cluster, "NEXT_WORKER_SECONDS", 0.3)
    monkeypatch.setattr(dask_cluster, "POLL_SECONDS", 0.05)
    haste = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "1s"})
    with (
        haste,
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as started,
    ):
        yield started


@pytest.mark.parametrize(("lost", "message"), [("worker", "no worker for"), ("scheduler", "gone")])
def test_a_lost_cluster_ends_in_a_message_and_a_sweep_keeps_its_points(
    frail_cluster, tmp_path, lost, message
):
    def lose(work, share):
        if work == "Sweeping" and share == 1 / 12:
            part = frail_cluster.workers[0] if lost == "worker" else frail_cluster.scheduler
            frail_cluster.sync(part.close)

    grid, address = {"fleet.truck.speed": range(1, 13)}, frail_cluster.scheduler_address
    options = {"planner": "ground-only", "iterations": 5, "folder": tmp_path}
    scenario = write_triangle(tmp_path)[0]
    with pytest.raises(truckwing.InputError, match=message):
        truckwing.sweep(scenario, grid, **options, scheduler=address, progress=lose)
    assert 1 <= truckwing.sweep(scenario, grid, **options, workers=1).resumed < 12


def test_a_worker_of_another_release_is_refused_by_name(triangle, frail_cluster, monkeypatch):
    monkeypatch.setattr(sys.modules["truckwing"], "__version__", "0.0.1")
    with pytest.raises(truckwing.InputError, match=r"worker 0 at tcp.* has Truckwing 0\.0\.1"):
        truckwing.stress(*triangle, runs=5, scheduler=frail_cluster.scheduler_address)


def test_a_scheduler_that_is_not_there_is_an_input_error(triangle, monkeypatch):
    monkeypatch.setattr(dask_cluster, "SCHEDULER_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(truckwing.InputError, match="cannot connect"):
            truckwing.stress(*triangle, runs=5, scheduler=address)
