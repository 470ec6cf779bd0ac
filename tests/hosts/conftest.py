import runpy
import sys
from pathlib import Path

import pytest

# These import a host, and fail without it. They run only when named, as `make test-hosts` does.
collect_ignore_glob = ["test_with_*.py"]

SCRIPTS = Path(__file__).parents[2] / "coupling_examples"


@pytest.fixture
def script(monkeypatch):
    """Runs a file of coupling_examples/, and returns its variables."""

    def run(name):
        monkeypatch.setattr(sys, "argv", [name])
        return runpy.run_path(str(SCRIPTS / name), run_name="__main__")

    return run
