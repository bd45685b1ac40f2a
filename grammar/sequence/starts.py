"""The earliest starts that one batch's own gaps allow, or why there are none."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from batchproof.grammar import limits
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import Plant
from batchproof.grammar.sequence.bars import Bar, Gap
from batchproof.grammar.sequence.routes import Route
from batchproof.grammar.syntax.tokens import quote
from batchproof.grammar.wording import listed, span

Starts = tuple[int, ...]


class NoStarts(Exception):
    """Steps keep putting one another back."""

    def __init__(self, ring: Sequence[tuple[Bar, Gap]]) -> None:
        self.ring = ring
        """Each step that is put back, and by what."""


def least_starts(route: Route, floors: Sequence[int]) -> Starts:
    """From `floors` on. No gap is eased by a later start of the step that pushes, so there is a least."""
    starts = [bar.begin(floor) for bar, floor in zip(route.bars, floors, strict=True)]
    limited = [gap for gap in reversed(route.gaps) if gap.most is not None]
    pushed: dict[Bar, Gap] = {}
    # Without closed hours, what still moves after a round for each step moves for ever.
    for _ in range(len(starts) + 1 + limits.SEQUENCE_TRIALS * _has_hours(route.gaps)):
        last = None
        for gap in route.gaps:
            time = gap.soonest_later(starts[gap.earlier.position])
            if time > starts[gap.later.position]:
                starts[gap.later.position], pushed[gap.later], last = time, gap, gap.later
        for gap in limited:
            time = gap.soonest_earlier(starts[gap.later.position])
            if time > starts[gap.earlier.position]:
                starts[gap.earlier.position], pushed[gap.earlier], last = time, gap, gap.earlier
        if last is None:
            return tuple(starts)
    assert last
    raise NoStarts(_ring_behind(last, pushed))


def can_be_timed(route: Route, more: Sequence[Gap]) -> bool:
    """With these gaps as well."""
    stricter = Route(route.bars, [*route.gaps, *more])
    with suppress(NoStarts):
        return not _waiting_ring(stricter) and bool(least_starts(stricter, [0] * len(route.bars)))
    return False


def refuse_rings(route: Route) -> None:
    """Steps that wait for one another, if only within an instant, never start."""
    ring = _waiting_ring(route)
    for gap in ring:
        if gap.required_at and gap.later.position < gap.earlier.position:
            message = f"{gap.later.step.name} must wait for {gap.earlier.step.name}"
            raise untimed(f"{message}, which comes later in its recipe", gap.required_at, "swap the two")
    if ring:
        names = listed([gap.later.step.name for gap in ring])
        message = f"{names} would wait for one another, with each unit taking them in the recipe's order"
        hint = "allow `then UIS`, use another unit, or give the times in batch lines"
        raise untimed(message, ring[0].later.step.recipe.place, hint)


def explained(plant: Plant, failure: NoStarts) -> InputError:
    ring = sorted(failure.ring, key=lambda each: each[0].position)
    names, place = listed([bar.step.name for bar, _ in ring]), ring[-1][0].step.recipe.place
    if _has_hours(gap for _, gap in ring):
        message = f"no open hours were found in which {names} keep to their hold limits"
        return untimed(message, place, "allow a longer wait, or longer hours")
    excess = sum(_pushes(ring))
    turn = next((gap.turn for _, gap in ring if gap.turn and gap.turn.cleaning >= excess), None)
    if turn is None:
        message = f"the hold limits between {names} are {span(plant, excess * plant.tick)} too short"
        return untimed(message, place, "allow a longer wait, or run one of them on another unit")
    step = turn.bar.step
    needed, away = (span(plant, each * plant.tick) for each in (turn.cleaning, turn.cleaning - excess))
    message = (
        f"after {turn.ahead.step.name}, {quote(turn.unit)} needs {needed} of cleaning, "
        f"but the hold limits bring the batch back for {step.name} within {away}"
    )
    hint = f"allow a longer wait between the two, or run {quote(step.recipe.name)} on another unit"
    return untimed(message, step.recipe.place, hint)


def untimed(reason: str, place: Place, hint: str) -> InputError:
    return InputError(Problem(f"this order cannot be timed: {reason}", place, hint))


def _has_hours(gaps: Iterable[Gap]) -> bool:
    return any(gap.earlier.hours or gap.later.hours or (gap.turn and gap.turn.hours) for gap in gaps)


def _pushes(ring: Sequence[tuple[Bar, Gap]]) -> Iterator[int]:
    return (gap.soonest_later(0) if bar is gap.later else gap.soonest_earlier(0) for bar, gap in ring)


def _ring_behind(bar: Bar, pushed: dict[Bar, Gap]) -> list[tuple[Bar, Gap]]:
    trail: dict[Bar, Gap] = {}
    while bar in pushed and bar not in trail:
        gap = trail[bar] = pushed[bar]
        bar = gap.earlier if bar is gap.later else gap.later
    return list(trail.items())[list(trail).index(bar) if bar in trail else 0 :]


def _waiting_ring(route: Route) -> list[Gap]:
    if all(gap.earlier.position < gap.later.position for gap in route.gaps):
        return []
    gaps = {(gap.earlier, gap.later): gap for gap in route.gaps}
    sorter: TopologicalSorter[Bar] = TopologicalSorter()
    for earlier, later in gaps:
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError as error:
        return [gaps[pair] for pair in pairwise(error.args[1])]
    return []
