"""The queues that the tests cannot run, as commands that answer in the layout of each one's manual."""

import logging
import os

import pytest

import deploy.jobs
from deploy.cluster_file import ClusterFile
from deploy.jobs import Jobs

# kind -> its commands, its answer to submission $n, and a listing in which job 1 waits and job 2 is over
QUEUES = {
    "pbs": (
        ("qsub", "qstat", "qdel"),
        "$n.server7",
        "\nserver7:\nJob ID Username Queue Jobname SessID NDS TSK Memory Time S Time\n------ ---- ---\n"
        "1.server7 me workq wellopt -- 1 4 8gb 04:00 Q --\n2.server7 me workq wellopt 411 1 4 8gb 04:00 C 00:10",
    ),
    "lsf": (
        ("bsub", "bjobs", "bkill"),
        "Job <$n> is submitted to queue <q16>.",
        "JOBID USER STAT QUEUE FROM_HOST EXEC_HOST JOB_NAME SUBMIT_TIME\n"
        "1 me PEND q16 login wellopt Jan 5 10:00\n2 me EXIT q16 login node4 wellopt Jan 5 10:00",
    ),
    "sge": (
        ("qsub", "qstat", "qdel"),
        "Your job $n (wellopt) has been submitted",
        "job-ID prior name user state submit/start at queue slots\n--------\n"
        "1 0.5 wellopt me qw 01/05/2026 10:00:00 4\n2 0.5 wellopt me Eqw 01/05/2026 10:00:00 4",
    ),
}


@pytest.mark.parametrize("kind", QUEUES)
def test_only_the_job_that_is_over_is_replaced_and_the_rest_are_cancelled(kind, tmp_path, monkeypatch):
    names, answer, listing = QUEUES[kind]
    bodies = (
        f'grep dask_worker >> sent; n=$(grep -c . sent); echo "{answer}"',
        f"echo '{listing}'",
        'echo "$@" > gone',
    )
    for name, body in zip(names, bodies, strict=True):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(deploy.jobs, "_POLL_SECONDS", (0.0, 0.0))
    queue = ClusterFile(kind=kind, jobs=2, cores=4, memory="8GB", walltime="4h")
    jobs = Jobs(queue, "tls://127.0.0.1:1", tmp_path, tmp_path, logging.getLogger())
    jobs.start()
    jobs.supervise(set())
    jobs.cancel()
    assert (tmp_path / "gone").read_text().split() == ["1", "3"]
