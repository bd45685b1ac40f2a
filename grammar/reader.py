"""Reads .sched text into a Plant."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from types import MappingProxyType

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.files.decoding import decode, read_bytes
from batchproof.grammar.files.other_formats import refuse_other_formats, refuse_unmarked_table
from batchproof.grammar.plant import Check, Plant, Requirement
from batchproof.grammar.resolve import batches, equipment, materials
from batchproof.grammar.resolve.amounts import Amounts
from batchproof.grammar.resolve.checks import read_check
from batchproof.grammar.resolve.lint import overruns, routes, sizes
from batchproof.grammar.resolve.lint.blind_spots import with_blind_spots
from batchproof.grammar.resolve.recipes.durations import refuse_wide_ranges
from batchproof.grammar.resolve.recipes.products import read_product
from batchproof.grammar.resolve.scope import Scope
from batchproof.grammar.resolve.settings import Settings
from batchproof.grammar.syntax import dialects
from batchproof.grammar.syntax.diagnostics import Log
from batchproof.grammar.syntax.keywords import KEYWORDS, Parsed, parse_statements
from batchproof.grammar.syntax.statements import Relocate, Statement, cut


def load(path: str | os.PathLike[str]) -> Plant:
    """Read a .sched file, in any common encoding. For a Gantt table there is `import_table`.

    Args:
        path: The file.

    Returns:
        The validated, immutable plant. Its `warnings` say what may be a mistake.

    Raises:
        InputError: The file cannot be read. Its `problems` are every independent mistake in it.
    """
    return load_bytes(read_bytes(path), os.fspath(path))


def load_bytes(data: bytes, file: str, *, for_planning: bool = False) -> Plant:
    text, warnings = text_of(data, file)
    plant = read_text(text, file, for_planning)
    return replace(plant, warnings=(*warnings, *plant.warnings)) if warnings else plant


def text_of(data: bytes, file: str) -> tuple[str, tuple[Problem, ...]]:
    """A file's text, and a warning if its encoding had to be guessed."""
    refuse_other_formats(data, file)
    refuse_unmarked_table(data, file)
    decoded = decode(data, file)
    message = f"it is not UTF-8, so it is read as {decoded.encoding}"
    guess = Problem(message, Place(file), "if names look wrong, save it as UTF-8")
    return decoded.text, (guess,) if decoded.is_guess else ()


def parse(text: str, *, file: str = "<text>") -> Plant:
    """Read the text of a .sched file, as `load` reads the file.

    Args:
        text: The statements.
        file: What messages call it.

    Raises:
        InputError: Its `problems` are every independent mistake in the text.
    """
    return read_text(text, file, for_planning=False)


def read_text(text: str, file: str, for_planning: bool) -> Plant:
    problems: list[Problem] = []
    return read_statements(_cut(text, file, problems), file, problems, for_planning=for_planning)


def statements_of(text: str, file: str, *, relocate: Relocate | None = None) -> list[Statement]:
    """A file's statements, not yet parsed, for a caller that joins several sources into one plant."""
    problems: list[Problem] = []
    statements = _cut(text, file, problems, relocate)
    Log(problems).stop_if_failed()
    return statements


def read_statements(
    statements: Sequence[Statement], file: str, earlier: Sequence[Problem] = (), *, for_planning: bool = False
) -> Plant:
    """`for_planning` allows batch lines without starts. Such a plant cannot be run until they are chosen."""
    own = [statement for statement in statements if statement.keyword not in dialects.KEYWORDS]
    with no_garbage_search():
        plant = _read_plant(own, file, Log(earlier), for_planning)
    return dialects.read_dialects(statements, plant)


@contextmanager
def no_garbage_search() -> Iterator[None]:
    """Nearly all that reading makes is kept, so the collector would search it again and again in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _cut(text: str, file: str, problems: list[Problem], relocate: Relocate | None = None) -> list[Statement]:
    if len(text) > limits.FILE_BYTES:
        raise InputError(
            Problem(f"it is larger than the limit of {limits.FILE_BYTES // 10**6} MB", Place(file))
        )
    return cut(text, file, KEYWORDS, problems, relocate)


def _read_plant(statements: Sequence[Statement], file: str, log: Log, for_planning: bool) -> Plant:
    starts = sum(each.line.text.count(",") + 1 for each in statements if each.keyword == "batch")
    batches.refuse_many_steps(starts, Place(file))
    parsed = parse_statements(statements, log)
    amounts = Amounts()

    def resolve(tick: Fraction | None = None) -> tuple[Plant, Scope]:
        own_log = deepcopy(log)
        return _resolve(Scope(parsed, own_log, Settings(parsed, own_log, tick), amounts, for_planning), file)

    plant, scope = resolve()
    log.problems += (unsettled := amounts.settle())
    scope.log.problems += unsettled
    if amounts.inferred:
        # Only now is it known what each bare amount is compared with.
        plant, scope = resolve()
    if scope.settings.coarsest_floor > plant.tick:
        plant, scope = resolve(plant.tick)
    scope.log.stop_if_failed()
    if plant.sequence:
        from batchproof.grammar.sequence import with_earliest_starts

        plant = with_earliest_starts(plant)
    return with_blind_spots(plant, scope)


def _resolve(scope: Scope, file: str) -> tuple[Plant, Scope]:
    parsed, log = scope.parsed, scope.log
    requirements: list[Requirement] = []
    checks: dict[str, Check] = {}

    def add_check(scope: Scope, parsed: Parsed) -> None:
        check = read_check(scope, parsed, checks)
        checks[check.name] = check

    equipment.read_equipment(scope)
    materials.read_materials(scope)
    scope.read_each("product", read_product)
    log.lacks_schedule = not any(parsed[each] or log.has_unread(each) for each in ("batch", "sequence"))
    equipment.read_unit_rules(scope)
    batches.read_schedule(scope)
    scope.read_each("require", lambda scope, each: requirements.append(batches.read_requirement(scope, each)))
    scope.read_each("check", add_check)
    batches.refuse_like_step_names(scope)
    refuse_wide_ranges(scope)
    if strays := scope.settings.grid.refusal():
        log.note(strays)
    materials.name_measures(scope)
    routes.warn_of_pauses_after_limits(scope)
    sizes.compare_sizes(scope)
    sizes.warn_of_idle_tanks(scope)
    overruns.warn_of_idle_overruns(scope)
    return _plant(scope, file, tuple(requirements), tuple(checks.values())), scope


def _plant(
    scope: Scope, file: str, requirements: tuple[Requirement, ...], checks: tuple[Check, ...]
) -> Plant:
    settings = scope.settings
    rounded = [
        f"{keyword.title()}s are rounded up to whole ticks of {settings.shown(settings.tick)}."
        for keyword in sorted(settings.rounded)
    ]
    if caveat := settings.grid.caveat():
        rounded.append(caveat)
        scope.log.warn(caveat, scope.parsed["tick"][0].place, "confirm it without `rounded`")
    return Plant(
        file=file,
        title=settings.title,
        time_unit=settings.time_unit,
        origin=settings.origin,
        tick=settings.tick,
        units=MappingProxyType(scope.units),
        tanks=MappingProxyType(scope.tanks),
        resources=MappingProxyType(scope.resources),
        products=MappingProxyType(scope.products),
        batches=MappingProxyType(scope.batches),
        requirements=requirements,
        tolerance=settings.tolerance,
        max_overruns=settings.max_overruns,
        checks=checks,
        materials=MappingProxyType(scope.materials),
        calendars=MappingProxyType(scope.calendars),
        travels=tuple(scope.travels),
        sequence=next((each.place for each in scope.parsed["sequence"]), None),
        assumptions=(*rounded, *scope.amounts.assumptions),
    )
