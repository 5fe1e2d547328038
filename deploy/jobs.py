"""Keeps a number of jobs on a batch queue.

dask-jobqueue's own cluster neither replaces a job of several processes nor reports a rejected submission.
"""

import logging
import re
import shlex
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from getpass import getuser
from pathlib import Path

from deploy.cluster_file import ClusterFile
from deploy.errors import ClusterError
from deploy.scripts import make_job, write_job_script

# kind -> (the command that lists the user's jobs, the column of a job's state, the states from which none returns)
_LISTINGS = {
    "slurm": (["squeue", "--noheader", "--all", "--format=%i %T (%r)", "--user"], 1, {"COMPLETING"}),
    "pbs": (["qstat", "-u"], -2, {"C", "E", "F"}),
    "lsf": (["bjobs", "-u"], 2, {"DONE", "EXIT"}),
    "sge": (["qstat", "-u"], 4, {"Eqw", "dr"}),
}
_POLL_SECONDS = (2.0, 30.0)
_MOST_FALSE_STARTS = 3
_COMMAND_SECONDS = 60


@dataclass
class _Job:
    name: str
    submitted: float
    state: str = "submitted"
    worked: bool = False


class Jobs:
    def __init__(self, queue: ClusterFile, address: str, folder: Path, keys: Path, log: logging.Logger) -> None:
        """The queue writes the jobs' logs into `folder`."""
        self._queue, self._address, self._folder, self._keys = queue, address, folder, keys
        self._job, self._log = make_job(queue), log
        self._live: dict[str, _Job] = {}
        self._submitted = self._false_starts = 0
        self._workers: set[str] = set()
        self._changed = self._polled = time.monotonic()
        self._rejection = ""
        self._closed = False
        self._lock = threading.Lock()

    def start(self) -> None:
        with self._lock:
            self._top_up()
        if not self._live:
            raise ClusterError(self._rejection)

    def supervise(self, workers: set[str]) -> None:
        """Replace the jobs that have ended. The queue is asked only while a job has no worker, and ever more rarely."""
        now = time.monotonic()
        working = {name.partition("-")[0] for name in workers}
        with self._lock:
            if working != self._workers:
                self._workers, self._changed = working, now
            for job in self._live.values():
                if job.name in working and not job.worked:
                    job.worked, self._false_starts = True, 0
            pause = min(max(_POLL_SECONDS[0], (now - self._changed) / 4), _POLL_SECONDS[1])
            complete = sum(job.name in working for job in self._live.values()) == self._queue.jobs
            if not (self._closed or complete or now - self._polled < pause):
                self._polled = now
                self._retire_ended(now)
                self._top_up()

    def explain_wait(self) -> str:
        states = ", ".join(f"job {number} is {job.state}" for number, job in list(self._live.items())[:5])
        return (
            f"{self._rejection or f'The queue says: {states}.'} "
            f"Ask for fewer cores or less walltime, or raise start_timeout. The jobs' logs are in {self._folder}."
        )

    def cancel(self) -> None:
        with self._lock:
            self._closed = True
            if self._live:
                self._cancel(list(self._live))
                # A moment for the queue to clear them, in case the caller looks, or submits again, at once.
                deadline = time.monotonic() + _POLL_SECONDS[0]
                while time.monotonic() < deadline and self._live.keys() & (self._list() or {}):
                    time.sleep(0.25)

    def _cancel(self, numbers: list[str]) -> None:
        try:
            self._call([*shlex.split(self._job.cancel_command), *numbers])
            self._log.info("Cancelled jobs %s.", " ".join(numbers))
        except ClusterError as error:
            self._log.info("Jobs %s may have ended already: %s", " ".join(numbers), error)

    def _top_up(self) -> None:
        while len(self._live) < self._queue.jobs:
            self._submitted += 1
            name = f"job{self._submitted}"
            script = write_job_script(self._queue, self._address, self._keys, name)
            try:
                answer = self._call(shlex.split(self._job.submit_command), script)
                if not (found := re.search(self._job.job_id_regexp, answer.strip().rpartition("\n")[2])):
                    raise ClusterError(f"{self._job.submit_command} gave no job number: {answer.strip()}")
            except ClusterError as error:
                # Perhaps a limit on jobs per user: the others go on, and this one is offered again later.
                level = logging.WARNING if self._live and not self._rejection else logging.INFO
                self._rejection = (
                    f"The queue rejected the job. {error}\nCheck the cluster file against your site's rules."
                )
                self._log.log(level, "%s", self._rejection)
                return
            self._rejection = ""
            self._live[found["job_id"]] = _Job(name, time.monotonic())
            self._log.info("Submitted job %s.", found["job_id"])

    def _list(self) -> dict[str, list[str]] | None:
        """Job number -> the words of its line. None if the queue does not answer."""
        try:
            listing = self._call([*_LISTINGS[self._queue.kind][0], getuser()])
        except ClusterError as error:
            if "No unfinished job" in str(error):  # LSF's way to say that the list is empty.
                return {}
            self._log.info("The queue did not answer: %s", error)
            return None
        return {words[0].partition(".")[0]: words for line in listing.splitlines() if len(words := line.split()) > 2}

    def _retire_ended(self, now: float) -> None:
        _, column, final = _LISTINGS[self._queue.kind]
        if (rows := self._list()) is None:
            return
        for number, job in list(self._live.items()):
            row = rows.get(number)
            if row and len(row) > column and row[column] not in final:
                job.state = " ".join(row[1:]) if self._queue.kind == "slurm" else row[column]
            elif job.name not in self._workers and now - job.submitted > _POLL_SECONDS[0]:
                del self._live[number]
                if row:
                    self._cancel([number])
                self._false_starts += not job.worked
                if self._false_starts >= _MOST_FALSE_STARTS * self._queue.jobs and not self._workers:
                    raise ClusterError(
                        f"{self._false_starts} jobs ended before their workers connected to {self._address}. "
                        f"Check prologue, interface and host in the cluster file. {self._read_log(number)}"
                    )
                self._log.warning("Job %s has ended. Submitting another.", number)

    def _read_log(self, number: str) -> str:
        for path in self._folder.glob(f"*{number}*"):
            with suppress(OSError):
                return f"{path} ends:\n" + "\n".join(path.read_text(errors="replace").splitlines()[-10:])
        return f"Job {number} left no log in {self._folder}: can the nodes write there?"

    def _call(self, command: list[str], text: str = "") -> str:
        try:
            # In a session of its own, so that Ctrl-C does not cut a cancellation short.
            done = subprocess.run(
                command,
                input=text,
                capture_output=True,
                text=True,
                errors="replace",
                cwd=self._folder,
                timeout=_COMMAND_SECONDS,
                start_new_session=True,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise ClusterError(f"{command[0]} cannot be run on this machine: {error}") from None
        if done.returncode:
            raise ClusterError((done.stderr or done.stdout).strip() or f"{command[0]} exited with {done.returncode}.")
        return done.stdout
