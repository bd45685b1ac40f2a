"""Another reading of a table is a question if it could turn "holds" into "violated", and else a warning."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.chains import by_batch
from batchproof.grammar.tables.gantt.batches.likeness import are_apart, run_together
from batchproof.grammar.tables.gantt.batches.names import skeleton, tidy
from batchproof.grammar.tables.gantt.batches.near_names import TWO_NUMBERS, other_readings
from batchproof.grammar.tables.gantt.batches.overlaps import clashes_in
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.batches.unit_lists import pieces_of
from batchproof.grammar.tables.values.notes import MOST_PROBLEMS, Notes, Rival, rows_named
from batchproof.grammar.tables.values.options import Question, TableOptions, flags
from batchproof.grammar.wording import listed

_MOST_COMPARED = 20
_BATCH_WORDS = re.compile(r"^(?:batch|lot) | cont(?:inued|.?d)?\.?$", re.IGNORECASE)
_UNDECIDED = re.compile(r"\?+|tb[acd]|unassigned|unknown", re.IGNORECASE)
_Bars = Mapping[str, Sequence[TableBar]]


class _Need(NamedTuple):
    bar: TableBar
    name: str
    rival: int | None
    """The one on whose reading the bar needs it. None if it does on any."""


def doubt_names(
    bars: Sequence[TableBar],
    aliases: Mapping[str, str],
    site: Site | None,
    notes: Notes,
    pools: Collection[str] = (),
) -> None:
    """Gives the notes a rival for each name that may stand for others."""
    declared = [*site.plant.units, *site.plant.resources] if site else []
    _doubt_units(_holders(bars), declared, {*map(tidy, aliases)}, pools, notes)
    _doubt_batches(by_batch(bars), {tidy(name) for name in aliases if ";" not in aliases[name]}, notes)


def _doubt_units(
    holders: _Bars, declared: Sequence[str], aliased: Collection[str], pools: Collection[str], notes: Notes
) -> None:
    apart: dict[frozenset[str], str] = {}

    def are_two(name: str, other: str) -> bool:
        if other in aliased:
            return True
        if skeleton(name) == skeleton(other) or not are_apart(holders.get(name, ()), holders.get(other, ())):
            return False
        apart.setdefault(frozenset((name, other)), f'"{name}" and "{other}"')
        return True

    names = [*dict.fromkeys([*declared, *pools, *holders])]
    for name, others in other_readings(names, {*aliased, *pools}, are_two).items():
        if name not in declared:
            is_plain = len(others) == 1 or TWO_NUMBERS.fullmatch(name)
            is_own = is_plain and any(
                skeleton(name) != skeleton(other) and run_together(holders[name], holders.get(other, ()))
                for other in others
            )
            notes.rival(_alias(name, others, "units", holders[name], [] if is_own else others))
    if apart:
        pairs = "; ".join([*apart.values()][:MOST_PROBLEMS])
        notes.assumptions.append(f"By their bars, these are two units each: {pairs}.")
    for name in filter(_UNDECIDED.fullmatch, holders):
        message = f'"{name}" is taken for a unit, so whichever those bars get is not checked'
        notes.warnings.append(Problem(message, holders[name][0].row.place, "name their units"))


def _doubt_batches(batches: _Bars, settled: Container[str], notes: Notes) -> None:
    firsts: dict[str, str] = {}
    for name, own in batches.items():
        if name in settled:
            continue
        if (first := firsts.setdefault(skeleton(_BATCH_WORDS.sub("", name)), name)) != name:
            are_two = any(bar.step and bar.step == other.step for bar in own for other in batches[first])
            rival = _alias(name, [first], "batches", own, [] if are_two else [f"batch {first}"])
            notes.rival(rival._replace(at_any_time=own[0].order is not None))
        elif parts := _batches_in(name, batches):
            message = f'"{name}" is taken for a batch of its own rather than {listed(parts)}'
            hint = "if that is wrong, give its bars to one batch, and name all that they follow in a column "
            hint += f'"Predecessors"; if it is right, give {flags({"aliases": {name: ""}})}'
            needs = {bar.row: [f"batch {part}" for part in parts] for bar in own}
            notes.rival(Rival(Problem(message, own[0].row.place, hint), {}, needs))


def _batches_in(name: str, batches: Container[str]) -> list[str]:
    """`A+B` may be a blend. `4711/2` is more likely a part of 4711."""
    pieces = [] if name.isalnum() else pieces_of(name)
    parts = [piece for piece in pieces if piece in batches]
    return parts if len({*pieces}) > 1 and (parts == pieces or "+" in name) else []


def _holders(bars: Iterable[TableBar]) -> dict[str, list[TableBar]]:
    holders = defaultdict(list)
    for bar in bars:
        for name in (*bar.units, *dict(bar.uses)) if bar.uses else bar.units:
            holders[name].append(bar)
    return holders


def _alias(name: str, others: list[str], kind: str, bars: Sequence[TableBar], needs: list[str]) -> Rival:
    answer = {"aliases": {name: ";".join(others)}}
    message = f'"{name}" and "{others[0]}" are taken for two {kind}'
    if len(others) > 1:
        message = f'"{name}" is taken for a unit of its own rather than {listed(others)}'
    hint = f"if that is wrong, give {flags(answer)}; if it is right, give {flags({'aliases': {name: ''}})}"
    return Rival(Problem(message, bars[0].row.place, hint), answer, {bar.row: needs for bar in bars})


def question_rivals(
    bars: Sequence[TableBar],
    options: TableOptions,
    pools: Collection[str],
    notes: Notes,
    *,
    are_chains: bool,
    is_lenient: bool,
) -> None:
    """`is_lenient` if there is no site, and no batch waits in a unit."""
    if not notes.rivals:
        return
    is_punctual = is_lenient and "tolerance" not in options.rules
    units = {unit for bar in bars for unit in bar.units}.difference(pools)
    is_violated = is_punctual and clashes_in(own for name, own in _holders(bars).items() if name in units)
    meetings: dict[int, str] = {}
    for needs in () if notes.as_is or is_violated else _needs(bars, notes.rivals, are_chains):
        # Unless each bar keeps to its planned times, any two may get in each other's way.
        is_exact = is_punctual and "overrun" not in options.rules
        is_exact &= not any(need.rival is not None and notes.rivals[need.rival].at_any_time for need in needs)
        for one, other in _meetings(needs, pools, are_chains, is_exact):
            for need in (one, other):
                if need.rival is not None and need.rival not in meetings:
                    rows = rows_named([one.bar.row, other.bar.row])
                    meetings[need.rival] = f"{rows} would share {need.name}"
    if not meetings:
        notes.warnings += [rival.problem for rival in notes.rivals[:MOST_PROBLEMS]]
        return
    problems, answered = [], options
    for at in sorted(meetings)[:MOST_PROBLEMS]:
        problem, answered = notes.rivals[at].problem, answered.answered(notes.rivals[at].answer)
        message = f"{problem.message}, and the verdict may hang on it: {meetings[at]}"
        problems.append(replace(problem, message=message))
    raise Question(problems, answered.beyond(options))


def _needs(bars: Sequence[TableBar], rivals: Sequence[Rival], are_chains: bool) -> Iterable[list[_Need]]:
    """For each thing that a bar needs on some other reading, all that need it."""
    bar_in = {bar.row: bar for bar in bars}
    needs: dict[str, list[_Need]] = defaultdict(list)
    for at, rival in enumerate(rivals):
        for row, names in rival.needs.items():
            for name in names if row in bar_in else ():
                needs[skeleton(name)].append(_Need(bar_in[row], name, at))
    for bar in bars:
        for name in (*_exclusive(bar, (), are_chains), *dict(bar.uses)):
            if skeleton(name) in needs:
                needs[skeleton(name)].append(_Need(bar, name, None))
    return needs.values()


def _exclusive(bar: TableBar, pools: Collection[str], are_chains: bool) -> set[str]:
    """What no other bar may have at the same time."""
    return {*bar.units, *([f"batch {bar.batch}"] if are_chains and bar.batch else ())}.difference(pools)


def _meetings(
    needs: Sequence[_Need], pools: Collection[str], are_chains: bool, is_exact: bool
) -> Iterator[tuple[_Need, _Need]]:
    """Bars that may run at once, and that nothing keeps apart on the reading that is taken."""
    earlier: list[tuple[_Need, set[str]]] = []
    for need in sorted(needs, key=lambda need: need.bar.start - need.bar.setup):
        start, own = need.bar.start - need.bar.setup, _exclusive(need.bar, pools, are_chains)
        earlier = [each for each in earlier if not is_exact or start < each[0].bar.end][-_MOST_COMPARED:]
        yield from ((other, need) for other, its in earlier if other.bar is not need.bar and not own & its)
        earlier.append((need, own))
