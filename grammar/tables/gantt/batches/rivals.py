"""Another reading of a table is a question if it could turn "holds" into "violated", and else a warning."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from batchproof.grammar.errors import Problem
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.chains import by_batch
from batchproof.grammar.tables.gantt.batches.names import skeleton, tidy
from batchproof.grammar.tables.gantt.batches.near_names import other_readings
from batchproof.grammar.tables.gantt.batches.overlaps import clashes_in
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.values.notes import MOST_PROBLEMS, Notes, Rival, rows_named
from batchproof.grammar.tables.values.options import Question, TableOptions, flags
from batchproof.grammar.wording import listed

_MOST_COMPARED = 20
_UNDECIDED = re.compile(r"\?+|tb[acd]|unassigned|unknown", re.IGNORECASE)


class _Need(NamedTuple):
    bar: TableBar
    name: str
    rival: int | None
    """The one on whose reading the bar needs it. None if it does on any."""


def doubt_names(bars: Sequence[TableBar], settled: Collection[str], site: Site | None, notes: Notes) -> None:
    """Gives the notes a rival for each name that may stand for others."""
    declared = [*site.plant.units, *site.plant.resources] if site else []
    settled = {*map(tidy, settled)}
    holders = _holders(bars)
    for name, others in other_readings([*dict.fromkeys([*declared, *holders])], settled).items():
        if name not in declared:
            notes.rival(_alias(name, others, "units", holders[name], others))
    for name in filter(_UNDECIDED.fullmatch, holders):
        message = f'"{name}" is taken for a unit, so whichever those bars get is not checked'
        notes.warnings.append(Problem(message, holders[name][0].row.place, "name their units"))
    batches, firsts = by_batch(bars), dict[str, str]()
    for name, own in batches.items():
        if name not in settled and (first := firsts.setdefault(skeleton(name), name)) != name:
            are_two = any(bar.step and bar.step == other.step for bar in own for other in batches[first])
            rival = _alias(name, [first], "batches", own, [] if are_two else [f"batch {first}"])
            notes.rival(rival._replace(at_any_time=own[0].order is not None))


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
