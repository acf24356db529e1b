"""Tests against other programs: `make test-peers`."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("GRIDPLAN_DATA", ROOT.parent / "shared/cases"))
PROGRAM = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release/gridplan"


@pytest.fixture
def gridplan():
    def run(*arguments):
        finished = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True)
        assert finished.returncode == 0, finished.stderr
        return json.loads(finished.stdout) if "--json" in arguments else finished.stdout

    return run
