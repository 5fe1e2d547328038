"""Real workers, and real faults in them. The tasks are local functions, which travel to the workers by value."""

import logging
import os
import signal
import time

import psutil
import pytest
from dask.system import CPU_COUNT
from distributed import Client

import deploy.pool
from deploy import ClusterError, Placement, SettingError, open_pool


@pytest.fixture(scope="module")
def pool():
    with open_pool(Placement(workers=2), width=2) as pool:
        yield pool


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "wellopt")
    return caplog


def run(pool, function, items, **options):
    (results,) = pool.stream(function, [[(f"item-{item}", item) for item in items]], **options)
    return results


def square_with_a_fault(mark, fault):
    """The first attempt at 3 meets the fault."""

    def square(number):
        if number == 3 and not mark.exists():
            mark.write_text(str(os.getpid()))
            if fault == "hang":
                time.sleep(3600)
            os.kill(os.getpid(), fault)
        return number**2

    return square


def test_groups_and_their_results_keep_their_order(pool):
    def late_for_the_first(number):
        time.sleep(0.2 * (number == 0))
        return -number

    groups = [[(str(n), 40 * group + n) for n in range(40)] for group in range(3)]
    for _ in range(2):  # The second time, the jobs are bundled.
        assert sum(pool.stream(late_for_the_first, groups), []) == [-n for n in range(120)]


def test_an_error_is_raised_unless_it_is_expected(pool):
    with pytest.raises(ZeroDivisionError):
        run(pool, lambda n: 1 / n, [1, 0])
    half, error = run(pool, lambda n: 1 / n, [2, 0], expected=(ZeroDivisionError,))
    assert half == 0.5 and isinstance(error, ZeroDivisionError)


def test_workers_have_one_thread_and_listen_only_on_loopback(pool):
    def look(_):
        import numpy  # noqa: F401
        from distributed import get_worker
        from threadpoolctl import threadpool_info

        return os.getpid(), get_worker().state.nthreads, {library["num_threads"] for library in threadpool_info()}

    ((pid, *threads),) = run(pool, look, [0])
    assert threads == [1, {1}]
    sockets = psutil.Process(pid).net_connections() + psutil.Process().net_connections()
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}


def test_spare_cores_become_threads(pool):
    assert [pool.count_threads(tasks) for tasks in (1, 2, 20)] == [min(2, CPU_COUNT), 1, 1]


def test_a_lost_workers_task_is_run_again(pool, tmp_path, log):
    assert run(pool, square_with_a_fault(tmp_path / "mark", signal.SIGKILL), range(6)) == [0, 1, 4, 9, 16, 25]
    assert "Retrying item-3" in log.text


def test_work_meant_for_the_only_worker_goes_to_its_replacement(tmp_path):
    (tmp_path / "mark").touch()
    square = square_with_a_fault(tmp_path / "mark", signal.SIGKILL)
    with open_pool(Placement(workers=1), 1) as pool:
        for _ in range(3):
            assert run(pool, square, range(6)) == [0, 1, 4, 9, 16, 25]
            (tmp_path / "mark").unlink()


def test_a_task_that_always_kills_its_worker_is_named(pool, monkeypatch):
    monkeypatch.setattr(deploy.pool, "_MOST_LOSSES", 2)
    with pytest.raises(ClusterError, match="item-7 lost its worker 2 times"):
        run(pool, lambda _: os.kill(os.getpid(), signal.SIGKILL), [7])


def test_a_hang_is_noticed_without_a_given_timeout(pool, tmp_path, log, monkeypatch):
    monkeypatch.setattr(deploy.pool, "_HUNG_AT_LEAST_SECONDS", 1.0)
    square = square_with_a_fault(tmp_path / "mark", "hang")
    assert run(pool, square, [2]) + run(pool, square, [3]) == [4, 9]
    assert "item-3 hung" in log.text
    assert not psutil.pid_exists(int((tmp_path / "mark").read_text()))


def test_a_task_that_always_hangs_is_named():
    with open_pool(Placement(workers=1, timeout=0.5), 1) as pool, pytest.raises(ClusterError, match="item-9 hung 3"):
        run(pool, lambda _: time.sleep(3600), [9])


def test_a_frozen_worker_is_replaced(tmp_path):
    with open_pool(Placement(workers=1, timeout=5), 1) as pool:
        assert run(pool, square_with_a_fault(tmp_path / "mark", signal.SIGSTOP), [2, 3, 4]) == [4, 9, 16]
    assert not psutil.pid_exists(int((tmp_path / "mark").read_text()))


def test_the_callers_client_is_used_and_left_open():
    with Client(processes=False, n_workers=1, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0") as own:
        with open_pool(Placement(client=own), 1) as pool:
            assert run(pool, lambda _: os.getpid(), [0]) == [os.getpid()]
        assert own.submit(abs, -1).result() == 1


def test_two_places_at_once_are_refused():
    with pytest.raises(SettingError, match="workers and scheduler"):
        Placement(workers=2, scheduler="tls://127.0.0.1:1")
