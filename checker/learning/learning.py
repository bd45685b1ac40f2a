"""`learn`: reads a log, sums up each step, and writes the durations as recipes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from types import MappingProxyType
from typing import Unpack

from batchproof.checker.learning.doubts import drift_of, enough, humps_of
from batchproof.checker.learning.new_recipes import in_usual_order, odd_routes, recipes_text
from batchproof.checker.learning.overruns import most_overruns, steps_in_a_week
from batchproof.checker.learning.own_recipes import OwnRecipes
from batchproof.checker.learning.ranges import by_step, held_out, on_grid, spread_of
from batchproof.checker.learning.results import LearnResult, LearntStep, Overruns
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.overrides import overrides_of
from batchproof.grammar.plant import SECONDS, Plant, TimeUnit
from batchproof.grammar.reader import read_statements, statements_of
from batchproof.grammar.rewriting.durations import Spread, is_plain
from batchproof.grammar.tables.gantt.logs.history import History, LogOptions, StepKey, read_history
from batchproof.grammar.tables.values.seconds import Seconds
from batchproof.grammar.wording import length_in, number

_SHARE = re.compile(r"(\d{0,3}\.?\d{1,20})\s*(%?)")
_MINUTE = Fraction(60)


def learn(
    log: str | os.PathLike[str],
    *,
    plant: str | os.PathLike[str] | None = None,
    cover: str | float = "95%",
    tick: str | float | None = None,
    **options: Unpack[LogOptions],
) -> LearnResult:
    """Learn each step's nominal duration and its range from a table of actual times.

    Args:
        log: A delimited text file or a workbook.
        plant: A .sched file whose recipes the rows are matched with. It is not changed.
        cover: The share of a step's durations that its range takes in, as "95%" or 0.95.
        tick: Round the written durations to this, such as "5 min". By default, the plant's `tick`.
        options: How to read the table, as for `import_table`.

    Returns:
        The figures for each product, step and unit. Its `content` is the plant's file with those
        durations, or with no `plant`, recipes that are made from the log.

    Raises:
        InputError: A file or an argument cannot be used, or no row is left to learn from.
    """
    share = _share(cover)
    history = read_history(log, plant, **options)
    lengths = by_step(history.records)
    own = None
    if plant is not None and history.equipment:
        own = OwnRecipes(plant, history.equipment)
    keys = own.in_order(lengths) if own else in_usual_order(history)
    exact = {key: spread_of(lengths[key], share) for key in keys}
    grain = _grain(tick, own.tick if own else None, exact.values(), history.time_unit)
    assumptions = list(history.assumptions)
    if any(on_grid(spread, grain) != spread for spread in exact.values()):
        assert grain
        shown = length_in("min", grain / 60)
        assumptions.append(f"The written durations are rounded to {shown}, and their ranges outward.")
    if own:
        written = own.spreads(lengths, lambda some: on_grid(spread_of(some, share), grain))
        content = own.rewritten(written)
        warnings = list(own.misfits(content))
    else:
        written = {key: on_grid(spread, grain) for key, spread in exact.items()}
        remark = f"Each step has its median, and a range that covers {number(100 * share)}% of its durations."
        content = recipes_text(history, written, [remark]).encode()
        warnings = list(odd_routes(history, keys))
    schedule = own.plant if own else None
    overruns = _overruns(history, exact | written, written, schedule, share)
    return LearnResult(
        file=history.file,
        time_unit=history.time_unit,
        cover=share,
        steps=tuple(_step(key, exact, lengths[key], history.time_unit, share) for key in keys),
        batches=len({(record.key.product, record.batch) for record in history.records if record.batch}),
        enough=enough(share),
        left_out=MappingProxyType({reason: tuple(rows) for reason, rows in history.left_out.items()}),
        held_out=held_out(history.records, share),
        overruns=overruns,
        kept=MappingProxyType(own.kept(written) if own else {}),
        warnings=(*history.warnings, *warnings, *_too_hopeful(schedule, overruns)),
        assumptions=tuple(assumptions),
        content=content,
    )


def _share(cover: object) -> Fraction:
    if parts := _SHARE.fullmatch(str(cover).strip()):
        value = Fraction(parts[1])
        share = value / 100 if parts[2] or value > 1 else value
        if 0 < share <= 1:
            return share
    raise InputError(f"the cover must be a share above 0% and up to 100%, such as 95%, not {cover}")


def _grain(tick: object, own: Fraction | None, spreads: Iterable[Spread], unit: TimeUnit) -> Fraction | None:
    """What to round to, in seconds. Odd seconds in long steps would only make the proof slower."""
    if tick is not None:
        (given,) = overrides_of({"tick": tick}).values()
        grain = (
            read_statements([*statements_of(f"time {unit}", ""), given.statement], "").tick * SECONDS[unit]
        )
        if own and grain % own:
            message = f"this is no multiple of the plant's tick, {length_in(unit, own / SECONDS[unit])}"
            raise InputError(Problem(message, given.place))
        return grain
    times = [time for spread in spreads for time in spread]
    has_odd_seconds = any(time % 30 and not is_plain(time, unit) for time in times)
    return own or (_MINUTE if has_odd_seconds and min(times) >= 10 * _MINUTE else None)


def _step(
    key: StepKey,
    spreads: Mapping[StepKey, Spread],
    lengths: Sequence[Seconds],
    time_unit: TimeUnit,
    cover: Fraction,
) -> LearntStep:
    unit = SECONDS[time_unit]
    low, nominal, high = (time / unit for time in spreads[key])
    return LearntStep(
        *key,
        nominal,
        low,
        high,
        durations=tuple(Fraction(length, unit) for length in lengths),
        has_too_few=len(lengths) < enough(cover),
        drift=drift_of(lengths, unit, len(spreads)),
        humps=humps_of(lengths, unit),
    )


def _overruns(
    history: History,
    spreads: Mapping[StepKey, Spread],
    written: Mapping[StepKey, Spread],
    schedule: Plant | None,
    cover: Fraction,
) -> Overruns:
    overran = [record.length > spreads[record.key].nominal for record in history.records]
    most = partial(
        most_overruns, overran, cover=cover, medians=len({record.key for record in history.records})
    )
    if not (schedule and schedule.batches):
        week = steps_in_a_week(history)
        count = week or len(overran)
        return Overruns(most(count), count, "week" if week else "log")
    steps = [(batch.product, step) for batch in schedule.batches.values() for step in batch.steps]
    unlearnt = [
        step.recipe
        for product, step in steps
        if step.recipe.own_duration or StepKey(product, step.recipe.name, step.units) not in written
    ]
    # The log says nothing of the other steps, so each that can overrun is allowed to.
    others = sum(step.longest > step.nominal for step in unlearnt)
    return Overruns(most(len(steps) - len(unlearnt)) + others, len(steps), "schedule")


def _too_hopeful(schedule: Plant | None, overruns: Overruns) -> Iterator[Problem]:
    if schedule and schedule.max_overruns is not None and schedule.max_overruns < overruns.most:
        message = f"`max overruns {schedule.max_overruns}` leaves out runs that the log shows to be usual"
        yield Problem(message, Place(schedule.file), f"write {overruns.most}, or remove it")
