import json
from dataclasses import dataclass

import pytest
from click.testing import CliRunner

from orchestrator.cli import main
from orchestrator.examples import write_example


@dataclass
class Answer:
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(scope="session")
def command():
    """Runs `wellopt` in this process, and checks its exit status."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code in (status if isinstance(status, tuple) else (status,)), result.output
        return Answer(result.stdout, result.stderr)

    return invoke


@pytest.fixture
def tiny(tmp_path):
    """The case file of a fresh copy of the smallest example."""
    return write_example("tiny", tmp_path / "field")


@pytest.fixture(scope="session")
def edit():
    """Replaces the first `old` in a file by `new`."""

    def replace(path, old, new):
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), "utf-8")
        return path

    return replace


@pytest.fixture(scope="session")
def tiny_run(command, tmp_path_factory):
    """A finished run of the smallest example. Tests that share it leave its result as it is."""
    folder = tmp_path_factory.mktemp("tiny")
    command("optimize", write_example("tiny", folder / "field"), "--out", folder / "run", "--workers", 1)
    return folder / "run"
