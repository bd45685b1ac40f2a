"""Runs batchproof from a checkout, setting up `.venv` first if it needs to.

python run.py check examples/three-stage-error.sched    any batchproof command
python run.py test [PYTEST OPTIONS]                     the tests
python run.py lint                                      ruff, import-linter and mypy
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ("checker", "cli", "codegen", "controllers", "grammar", "report")


def install(extra: str = "") -> None:
    """Install the checkout, unless this pyproject.toml has been installed from this folder."""
    marker = VENV / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if marker.exists() and marker.read_text() == wanted:
        return
    print(f"Setting up {VENV}; this happens once.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    if subprocess.call([*pip, "--editable", f".[{extra}]" if extra else "."], cwd=ROOT, stdout=sys.stderr):
        print("The set-up failed; pip's message is above.", file=sys.stderr)
        sys.exit(2)
    # pip would use one core, compile the libraries' own tests too, and leave out an editable install.
    call("compileall", "-qq", "-j0", "-x", r"\btests\b", VENV.name, "batchproof", *PACKAGES, cwd=ROOT)
    marker.write_text(wanted)


def call(*arguments: str, cwd: Path | None = None) -> int:
    with subprocess.Popen([str(PYTHON), "-m", *arguments], cwd=cwd) as child:
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the child's to answer.
        status = child.wait()
    signal.signal(signal.SIGINT, previous)
    return status


def lint() -> int:
    # mypy and import-linter cannot map the top-level folders to `batchproof.*`, so they read a copy.
    copy = ROOT / "build" / "typing"
    shutil.rmtree(copy / "batchproof", ignore_errors=True)
    shutil.copytree(ROOT / "batchproof", copy / "batchproof")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, copy / "batchproof" / package)
    settings = str(ROOT / "pyproject.toml")
    return max(
        call("ruff", "check", ".", cwd=ROOT),
        call("ruff", "format", "--check", ".", cwd=ROOT),
        subprocess.call([PYTHON.with_name("lint-imports"), "--no-cache", "--no-logo", settings], cwd=copy),
        call("mypy", "--strict", f"--config-file={settings}", "-p", "batchproof", cwd=copy),
    )


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python meets first)
        print("batchproof needs Python 3.11 or newer.", file=sys.stderr)
        return 2
    if arguments[:1] == ["test"]:
        install("test")
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # The tests already use every core.
        return call("pytest", "--numprocesses=auto", *arguments[1:], cwd=ROOT)
    if arguments == ["lint"]:
        install("test,lint")
        return lint()
    install("plan" if arguments[:1] == ["plan"] else "")
    if os.name == "posix":  # It takes this process's place, and so its signals and open files.
        os.execv(PYTHON, [str(PYTHON), "-m", "batchproof", *arguments])
    return call("batchproof", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
