"""The manual's examples run as written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from orchestrator.case.schema import TABLES
from orchestrator.cli import COMMANDS

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["tutorial", "case-file", "commands", "python-api"])
def test_a_page_runs_from_top_to_bottom(page, tmp_path):
    """A `toml` block is saved as case.toml; `sh` and `python` blocks are run."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    prelude = f'wellopt() {{ "{sys.executable}" -m orchestrator "$@"; }}\n'
    blocks = re.findall(r"(?ms)^```(sh|toml|python)\n(.*?)^```", (ROOT / "docs" / f"{page}.md").read_text("utf-8"))
    assert blocks
    for language, text in blocks:
        if not shutil.which("flow"):
            text = re.sub(r"(?m)^wellopt verify.*", "", text)
        if language == "toml":
            (tmp_path / "case.toml").write_text(text)
            continue
        (tmp_path / "script").write_text(prelude + text if language == "sh" else text)
        command = ["sh", "-e", "script"] if language == "sh" else [sys.executable, "script"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, text + done.stderr


def test_the_references_name_every_key_and_command():
    keys, commands = ((ROOT / "docs" / name).read_text("utf-8") for name in ("case-file.md", "commands.md"))
    assert [key for table in TABLES.values() for key in table.model_fields if f"`{key}`" not in keys] == []
    assert [name for name in COMMANDS if not re.search(rf"`(wellopt )?{name}\b", commands)] == []
