"""A standing service on loopback: who gets in, and which workers are fit to work."""

import os
import shutil
import socket
import ssl
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security

import deploy
from deploy import ClusterError, Placement, SettingError, open_pool, serve
from deploy.keys import make_keys, read_keys
from deploy.remote import kill_tree

ROOT = Path(deploy.__file__).parents[1]


@pytest.fixture
def service(tmp_path):
    with serve(tmp_path / "keys", "127.0.0.1", 0, workers=0) as address:
        yield Placement(scheduler=address, keys=tmp_path / "keys")


@contextmanager
def joined(service, source=ROOT):
    command = [sys.executable, "-P", "-m", "orchestrator", "cluster", "join", service.scheduler, "--workers=1"]
    process = subprocess.Popen([*command, f"--keys={service.keys}"], env={**os.environ, "PYTHONPATH": str(source)})
    try:
        yield psutil.Process(process.pid)
    finally:
        kill_tree(process.pid)
        process.wait()


def test_the_keys_are_the_owners_alone(service):
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (service.keys, *service.keys.iterdir())]
    assert modes == [0o700, 0o600, 0o600]
    (service.keys / "key.pem").chmod(0o644)
    with pytest.raises(SettingError, match="chmod 600"):
        read_keys(service.keys)


def test_only_a_client_with_the_certificate_connects(service, tmp_path):
    with Client(service.scheduler, security=read_keys(service.keys), set_as_default=False) as client:
        assert client.scheduler_info()["address"] == service.scheduler

    # This one trusts the scheduler, so it is the scheduler that must refuse.
    make_keys(tmp_path / "other")
    stranger = read_keys(tmp_path / "other")
    stranger.tls_ca_file = str(service.keys / "certificate.pem")
    for address, security in [(service.scheduler, stranger), (service.scheduler.replace("tls", "tcp"), Security())]:
        with pytest.raises(OSError):
            Client(address, security=security, timeout=1, set_as_default=False)

    anonymous = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    anonymous.check_hostname, anonymous.verify_mode = False, ssl.CERT_NONE
    port = int(service.scheduler.rpartition(":")[2])
    with socket.create_connection(("127.0.0.1", port), 30) as plain, pytest.raises(ssl.SSLError, match="CERTIFICATE"):
        anonymous.wrap_socket(plain).recv(1)


def test_a_tls_address_without_keys_is_explained(service):
    with pytest.raises(SettingError, match="needs --keys"), open_pool(Placement(scheduler=service.scheduler), 1):
        pass


def test_runs_that_share_the_service_keep_their_tasks_apart_and_need_their_files(service, tmp_path):
    def work(factor):
        with open_pool(service, 1) as pool:
            return list(pool.stream(lambda n: factor * n, [[(str(n), n) for n in range(20)]]))

    with joined(service) as nanny:
        with ThreadPoolExecutor(2) as threads:
            assert list(threads.map(work, (2, 3))) == [[list(range(0, 20 * f, f))] for f in (2, 3)]
        sockets = [socket for process in (nanny, *nanny.children()) for socket in process.net_connections()]
        assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
        with (
            pytest.raises(ClusterError, match="cannot see .*FIELD.DATA"),
            open_pool(service, 1, [tmp_path / "FIELD.DATA"]),
        ):
            pass


@pytest.mark.parametrize(
    ("change", "message"),
    [("# Another release.\n", "has wellopt version .* and this run has"), ("del check\n", "cannot load this version")],
)
def test_a_worker_of_another_version_is_refused_at_the_start(service, tmp_path, change, message):
    for package in ("deploy", "orchestrator", "simcore", "worker"):
        shutil.copytree(ROOT / package, tmp_path / "other" / package)
    with (tmp_path / "other/deploy/remote.py").open("a") as file:
        file.write(change)
    with joined(service, tmp_path / "other"), pytest.raises(ClusterError, match=message), open_pool(service, 1):
        pass
