"""Cluster files and the job scripts made from them. The expected directives come from each queue's manual."""

import shlex
import subprocess
from pathlib import Path

import pytest

from deploy import SettingError, preview_job_script, read_template
from deploy.cluster_file import find_host, read_cluster_file
from deploy.scripts import write_job_script

PLAIN = """kind = "slurm"
jobs = 2
cores = 4
memory = "8GiB"
walltime = "1-02:30:20"
queue = "long"
account = "res-7"
prologue = ["module load python"]
"""


def write(tmp_path, text):
    path = tmp_path / "cluster.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.mark.parametrize(
    ("kind", "prefix", "directives"),
    [
        ("slurm", "#SBATCH", ["-p long", "-A res-7", "-n 1", "--cpus-per-task=4", "--mem=8G", "-t 26:30:20"]),
        ("pbs", "#PBS", ["-q long", "-A res-7", "-l select=1:ncpus=4:mem=8192MB", "-l walltime=26:30:20"]),
        ("lsf", "#BSUB", ["-q long", '-P "res-7"', "-n 4", '-R "span[hosts=1]"', "-M 8590", "-W 26:31"]),
        ("sge", "#$", ["-q long", "-P res-7", "-pe smp 4", "-l h_vmem=2048M", "-l h_rt=26:30:20", "-S /bin/bash"]),
    ],
)
def test_each_queue_is_asked_for_cores_memory_and_time_in_its_own_words(
    tmp_path, monkeypatch, kind, prefix, directives
):
    (tmp_path / "lsf.conf").write_text("LSF_UNIT_FOR_LIMITS=MB\n")
    monkeypatch.setenv("LSF_ENVDIR", str(tmp_path))
    text = PLAIN.replace("slurm", kind) + f'directives = ["-x 1", "{prefix} -y 2"]'
    header, _, body = preview_job_script(write(tmp_path, text)).partition("\n\n")
    assert {f"{prefix} {directive}" for directive in [*directives, "-x 1", "-y 2"]} <= set(header.splitlines())
    assert body.index("module load python") < body.index("dask_worker tls://")
    assert "--nworkers 4 --nthreads 1" in body and "--tls-key" in body and "--death-timeout" in body


@pytest.mark.parametrize("kind", ["slurm", "pbs", "lsf", "sge"])
def test_the_templates_are_valid_also_with_every_option_switched_on(tmp_path, kind):
    template = read_template(kind)
    assert read_cluster_file(write(tmp_path, template)).kind == kind
    lines = [line.removeprefix("# ") if " = " in line else line for line in template.splitlines()]
    script = preview_job_script(write(tmp_path, "\n".join(lines)))
    assert "--interface ib0" in script
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)


def test_paths_stay_text_in_the_script(tmp_path, monkeypatch):
    awkward = tmp_path / "it's a $(touch made) `touch made`; folder"
    awkward.mkdir()
    monkeypatch.chdir(awkward)
    queue = read_cluster_file(write(tmp_path, PLAIN.replace("module load python", "pwd")))
    script = write_job_script(queue, "tls://127.0.0.1:1", awkward / "keys", "job1")
    shown = script.replace("\nexec ", "\n" + shlex.join(["printf", r"%s\n"]) + " ")
    words = subprocess.run(["bash"], input=shown, text=True, capture_output=True, cwd=tmp_path).stdout.splitlines()
    assert words[0] == str(awkward) and words[-1] == str(awkward / "keys" / "key.pem")
    assert not list(tmp_path.rglob("made"))


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(" = ", "\u00a0=\u00a0"),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        ("# Bjørn's\n" + PLAIN).encode("cp1252"),
        PLAIN.replace('kind = "slurm"', 'Kind = "SLURM"'),
        PLAIN.replace("8GiB", "8 gib").replace('["module load python"]', '"module load python"'),
        PLAIN.replace("1-02:30:20", "95420s"),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, saved):
    assert read_cluster_file(write(tmp_path, saved)) == read_cluster_file(write(tmp_path, PLAIN))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cores", "core", "Did you mean 'cores'"),
        ("jobs = 2\n", "", "'jobs' is missing"),
        ("jobs = 2", "jobs = 0", "jobs: .*1"),
        ('"slurm"', '"condor"', "kind: .*'slurm'"),
        ('"slurm"', "slurm", "line 1"),
        ('"8GiB"', "8", "memory: .*with a unit"),
        ("1-02:30:20", "02:30", "walltime: queues disagree"),
        ('"long"', r'"long\nrm x"', "queue: .*not a name"),
        ("jobs = 2", "jobs = 2\nthreads = 5", "Lower threads"),
    ],
)
def test_a_bad_file_is_refused_with_the_key_and_the_cure(tmp_path, old, new, message):
    with pytest.raises(SettingError, match=f"cluster.toml.*{message}"):
        read_cluster_file(write(tmp_path, PLAIN.replace(old, new)))


def test_the_scheduler_listens_where_the_file_says(tmp_path):
    def host(line):
        return find_host(read_cluster_file(write(tmp_path, PLAIN + line)), Path("cluster.toml"))

    assert host('host = "localhost"') == "127.0.0.1"
    with pytest.raises(SettingError, match="interface 'nosuch0' has no address"):
        host('interface = "nosuch0"')
