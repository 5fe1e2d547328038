"""Write the kept run folder anew: the tiny example, interrupted after its fourth evaluation."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from orchestrator.examples import write_example
from orchestrator.store.folder import FORMAT_VERSION


def main() -> None:
    target = Path(__file__).with_name(f"format-{FORMAT_VERSION}")
    with tempfile.TemporaryDirectory(prefix="wellopt-") as scratch:
        case, run = write_example("tiny", Path(scratch, "model")), Path(scratch, "run")
        command = [sys.executable, "-m", "orchestrator", "optimize", case, "--out", run, "--workers", "1"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            for line in process.stderr:
                if line.startswith("Evaluation 4/"):
                    os.kill(process.pid, signal.SIGINT)
        assert process.returncode == 130
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(scratch, target, ignore=shutil.ignore_patterns(".lock", "run.log"))


if __name__ == "__main__":
    main()
