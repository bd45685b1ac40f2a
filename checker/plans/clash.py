"""Cuts the demands of a plant for which no plan holds down to a few that clash."""

from __future__ import annotations

from contextlib import suppress
from functools import partial

from batchproof.checker.limits import LimitReached, Limits
from batchproof.checker.plans.model import Model
from batchproof.checker.plans.results import Demand
from batchproof.checker.plans.solver import Answer, solve

_WORK_OF_A_TRY = 2.0


def clash_in(model: Model, seed: int, limits: Limits) -> tuple[Demand, ...]:
    """The model is a bound without a solution. A demand is dropped only if that is proved to stay so."""

    def goes_on(_: Answer) -> bool:
        limits.poll()
        return True

    def clashes(demands: list[Demand]) -> bool:
        limits.poll()
        waived = model.demands.keys() - set(demands)
        fewer = limits.watch(
            partial(Model, model.orders, model.stance, model.objective, model.horizon, waived)
        )
        fewer.model.proto.clear_objective()
        answer = solve(fewer.model, seed, goes_on, _WORK_OF_A_TRY)
        return answer.is_final and answer.values is None

    kept = list(model.demands)
    limits.activity = lambda: f"no schedule holds; looking among {len(kept):,} demands for the few that clash"
    size = len(kept)
    with suppress(LimitReached):
        while size:
            for first in reversed(range(0, len(kept), size)):
                if clashes(rest := kept[:first] + kept[first + size :]):
                    kept = rest
            size = min(size // 2, len(kept))
    return tuple(sorted(kept, key=lambda demand: demand.place.line))
