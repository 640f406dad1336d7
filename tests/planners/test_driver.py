import math
import signal

import pytest
from numba import njit
from numba.core.compiler_lock import global_compiler_lock

from planners.driver import Driver
from sim.plan import Plan


class Countdown:
    """A search that gains a second with each iteration, on a clock of its own."""

    def __init__(self, ends_at=math.inf, each_slice=lambda: None):
        self.done, self.slices = 0, []
        self.ends_at, self.each_slice = ends_at, each_slice

    @property
    def best_makespan(self):
        return 1e9 - self.done

    def advance(self, iterations, progress):
        self.done += iterations
        self.slices.append((iterations, progress))
        self.each_slice()
        return self.done < self.ends_at

    def snapshot(self):
        return Plan

    def now(self):
        return self.done / 1000


def drive(search, **limits):
    with Driver(**limits, now=search.now) as driver:
        driver.run([search])
    return driver


def test_an_iteration_limit_is_met_exactly_in_slices_that_no_clock_changes():
    timed, counted = Countdown(), Countdown()
    drive(timed, iterations=12_345)
    with Driver(iterations=12_345, workers=2) as driver:
        driver.run([counted, Countdown()])
    assert counted.done == 12_345
    assert counted.slices == timed.slices


def test_a_time_limit_is_overshot_by_at_most_a_slice():
    search = Countdown()
    assert 3 <= drive(search, time_limit=3).elapsed < 3.05
    shares = [progress for _, progress in search.slices]
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, pytest.approx(1, abs=0.02))


def test_time_spent_before_the_search_counts():
    search = Countdown()
    with Driver(time_limit=3, now=search.now) as driver:
        search.done = 3000
        driver.run([search])
    assert search.slices == []
    assert driver.best_makespan == search.best_makespan


def test_compiling_is_announced_and_loading_compiled_code_does_not_count():
    search, seen = Countdown(), []
    with Driver(time_limit=3, now=search.now, on_status=seen.append) as driver:
        with global_compiler_lock:
            search.done += 2000
        assert (driver.elapsed, seen) == (0, [])
        njit(lambda: 1)()
        search.done += 1000
        assert (driver.elapsed, seen[0].compiling) == (1, True)


def test_a_search_may_end_early():
    assert drive(Countdown(ends_at=10), time_limit=100).elapsed < 1


def test_the_first_ctrl_c_ends_the_search_and_the_second_is_not_caught():
    search = Countdown(each_slice=lambda: signal.raise_signal(signal.SIGINT))
    with Driver(time_limit=100, now=search.now) as driver:
        driver.run([search])
        assert (driver.interrupted, len(search.slices)) == (True, 1)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_the_history_falls_and_keeps_its_first_and_last_plan():
    history = drive(Countdown(), iterations=1000).history()
    assert [each.makespan for each in history] == [1e9 - done for done in range(0, 1001, 5)]
    assert history[0].plan == history[-1].plan == Plan()
    assert sum(each.plan is not None for each in history) < len(history)
