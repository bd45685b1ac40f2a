"""A real NuSMV, and stand-ins for one that misbehaves."""

import os
import re
import subprocess
import sys

import pytest

from batchproof.codegen import export
from batchproof.codegen.nusmv.program import find_nusmv
from batchproof.grammar import InputError


@pytest.fixture(scope="session")
def nusmv():
    try:
        return find_nusmv()
    except InputError as error:
        if os.environ.get("BATCHPROOF_REQUIRE_TOOLS") == "1":
            pytest.fail(str(error))
        pytest.skip(str(error))


@pytest.fixture
def run_exported(nusmv, tmp_path):
    """Runs NuSMV on an export as a user would, with no part of the engine. Gives each verdict by name."""

    def run_exported(plant, model, edit=lambda text: text):
        text = edit(export(plant, model=model))
        (tmp_path / "MODEL.smv").write_text(text, encoding="utf-8")
        properties = re.findall(r"^(CTL|INVAR)SPEC NAME (\w+)", text, re.MULTILINE)
        checks = [f"check_{'ctlspec' if kind == 'CTL' else 'invar'} -P {name}" for kind, name in properties]
        script = ["set on_failure_script_quits", "go", "check_fsm", *checks, "quit", ""]
        (tmp_path / "script").write_text("\n".join(script))
        arguments = re.search(r"^-- +NuSMV (.*)", text, re.MULTILINE)[1].split()
        command = [nusmv, "-quiet", "-source", "script", *arguments]
        run = subprocess.run(
            command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300
        )
        assert (run.returncode, run.stderr.strip()) == (0, "")
        assert "The transition relation is total" in run.stdout
        verdicts = re.findall(r" is (true|false)$", run.stdout, re.MULTILINE)
        return {name: verdict == "true" for (_, name), verdict in zip(properties, verdicts, strict=True)}

    return run_exported


@pytest.fixture
def script(tmp_path):
    """Writes a shell script to stand in for NuSMV."""
    if sys.platform == "win32":
        pytest.skip("the stand-ins are shell scripts")

    def script(body, name="stand-in"):
        path = tmp_path / name
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
        return path

    return script
