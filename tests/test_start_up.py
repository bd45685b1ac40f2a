"""A command, or an import, loads only what it needs."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("example", ["three-stage-error.sched", "whole-plant.sched"])
def test_check_loads_no_heavy_library(example):
    command = [sys.executable, "-X", "importtime", "-m", "batchproof", "check", "--engine", "bdd"]
    done = subprocess.run([*command, ROOT / "examples" / example], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lark" in loaded
    assert done.returncode in (0, 1)
    assert not loaded & {"numpy", "scipy", "jinja2", "python_calamine", "networkx.algorithms", "pygls"}


def test_the_front_door_loads_nothing_until_it_is_used():
    script = "import sys, batchproof; print(*(name for name in sys.modules if name.startswith('batchproof')))"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert set(done.stdout.split()) == {"batchproof", "batchproof.errors"}


def test_dd_can_still_draw_after_a_proof_that_spared_it_networkx():
    script = f"""
import sys, batchproof
batchproof.check({str(ROOT / "examples" / "three-stage.sched")!r}, engine="bdd")
assert "networkx" not in sys.modules
import dd.bdd
manager = dd.bdd.BDD()
manager.declare("x")
assert len(dd.bdd.to_nx(manager, {{manager.var("x")}})) == 2
"""
    subprocess.run([sys.executable, "-c", script], check=True)
