"""Imports run one way, and a command loads only what it needs."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
LEVELS = {"grammar": 0, "checker": 1, "codegen": 2, "controllers": 2, "report": 3, "cli": 4}


@pytest.mark.parametrize("package", LEVELS)
def test_a_package_imports_only_from_those_below_it(package):
    imported = {
        (path.name, node.module.split(".")[1])
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("batchproof.")
    }
    assert [each for each in imported if each[1] != package and LEVELS[each[1]] >= LEVELS[package]] == []


@pytest.mark.parametrize("example", ["three-stage-error.sched", "whole-plant.sched"])
def test_check_loads_no_heavy_library(example):
    command = [sys.executable, "-X", "importtime", "-m", "batchproof.cli", "check", "--engine", "bdd"]
    done = subprocess.run([*command, ROOT / "examples" / example], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "lark" in loaded
    assert done.returncode in (0, 1)
    assert not loaded & {"numpy", "scipy", "jinja2", "openpyxl", "networkx.algorithms"}
