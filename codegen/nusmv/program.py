"""Finds the NuSMV program."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from batchproof.grammar.errors import InputError, Problem

_NAMES = ("NuSMV", "nusmv", "nuXmv")


def find_nusmv(given: str | os.PathLike[str] | None = None) -> Path:
    """A program that was named must be there: no other is tried in its place."""
    if given is not None:
        return _named(os.fspath(given), "--nusmv")
    if from_environment := os.environ.get("NUSMV"):
        return _named(from_environment, "the variable NUSMV")
    if found := next(filter(None, map(shutil.which, _NAMES)), None):
        return Path(found).absolute()
    raise InputError(
        Problem(
            "cannot find NuSMV: no NuSMV, nusmv or nuXmv is on the path",
            hint="install it from https://nusmv.fbk.eu and name it with --nusmv PATH or the variable NUSMV; "
            "the default engine does not need it",
        )
    )


def _named(name: str, source: str) -> Path:
    path = os.path.expanduser(name)  # noqa: PTH111 (Path would drop a leading ./, and so search the path)
    if found := shutil.which(path) or shutil.which(os.path.join(os.curdir, path)):  # noqa: PTH118
        return Path(found).absolute()
    if name and Path(path).is_dir():
        trouble, hint = "is a folder", "name the program itself, such as bin/NuSMV in it"
    elif name and Path(path).exists():
        trouble, hint = "may not be run", "make it executable, with chmod +x"
    else:
        trouble, hint = "does not exist", "give the path of the NuSMV or nuXmv program"
    raise InputError(Problem(f"cannot run NuSMV: {source} names {name!r}, which {trouble}", hint=hint))
