"""Checks again after every save, until it is stopped."""

from __future__ import annotations

import contextlib
import json
import signal
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn, Protocol

import click

from batchproof.checker import CheckResult
from batchproof.cli.failures import problems_of
from batchproof.cli.output import Progress, note, show, show_problems, use_colour
from batchproof.cli.watch.live_page import LivePage
from batchproof.cli.watch.saves import Saves
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.files.pipes import kept_pipe
from batchproof.grammar.wording import listed
from batchproof.report.schedule.text import to_text
from batchproof.report.shared.problems import problem_text

_ENDING_SIGNALS = ("SIGTERM", "SIGHUP")


class Check(Protocol):
    def __call__(self, progress: Callable[[str], None]) -> tuple[CheckResult, str | None]:
        """The result, and its page if one was asked for and could be drawn."""


class _Outdated(Exception):
    """A file was saved while it was being checked."""


def check_at_every_save(check: Check, files: Sequence[Path], html: Path | None, *, as_json: bool) -> NoReturn:
    for file in files:
        if kept_pipe(file) or not file.is_file():
            raise InputError(Problem("there is no ordinary file of this name to watch", Place(str(file))))
    saves, page = Saves(files), LivePage(html) if html else None
    for name in _ENDING_SIGNALS:  # They would end the process without tidying up.
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda number, frame: sys.exit(128 + number))
    shown = f", and {html} shows each result" if html else ""
    try:
        if page:  # An older page of that name would pass for the result, and never follow.
            page.withdraw("The first check is under way.")
        note(f"watching {listed([str(file) for file in files])}{shown}; Ctrl-C stops")
        while True:
            with contextlib.suppress(_Outdated):
                _check_once(check, saves, page, as_json=as_json)
            changed = listed([str(file) for file in saves.wait_for_one(page.keep_alive if page else None)])
            if page:
                page.withdraw(f"Checking again, as {changed} changed.")
            saves.wait_until_over()
            click.echo(err=True)
            note(f"{time.strftime('%X')}: checking again, as {changed} changed")
    finally:
        if page:
            page.close()


def _check_once(check: Check, saves: Saves, page: LivePage | None, *, as_json: bool) -> None:
    def stop_if_outdated() -> None:
        if saves.changed():
            raise _Outdated

    def go_on(activity: str) -> None:
        stop_if_outdated()
        progress(activity)

    try:
        with Progress() as progress:
            result, html = check(go_on)
    except (_Outdated, click.UsageError):
        raise
    except Exception as error:
        stop_if_outdated()
        problems = problems_of(error)
        if page:
            page.withdraw("\n".join(problem_text("error", problem) for problem in problems))
        show_problems("error", problems)
        return
    stop_if_outdated()
    if page and html:
        page.show(html)
    elif page:
        page.withdraw(f"The verdict is now {result.verdict}, but its chart was not drawn within the limits.")
    show(json.dumps(result.to_json(), allow_nan=False) if as_json else to_text(result, colour=use_colour()))
