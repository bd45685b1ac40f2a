"""Where and for how long a batch waits between a step and those that take it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from batchproof.grammar.errors import InputError
from batchproof.grammar.resolve.recipes.model import Operation, Wait
from batchproof.grammar.resolve.scope import Scope, branches, clause
from batchproof.grammar.syntax.tokens import Word, quote
from batchproof.grammar.wording import listed

_NO_REST = Fraction(0)


def read_wait(scope: Scope, operation: Operation, takers: Sequence[Operation]) -> Wait:
    tree = operation.tree
    then = max_wait = rest = None
    if branches(tree, "then", "max_wait", "rest"):
        then, max_wait, rest = clause(tree, "then"), clause(tree, "max_wait"), clause(tree, "rest")
    own = then.upper() if then else ""
    if max_wait and own == "ZW":
        raise max_wait.error("ZW allows no wait, so it takes no `max wait`", "write NIS, or remove the limit")
    storage = _storage(scope, operation, takers, then)
    written = scope.settings.time(max_wait) if max_wait else None
    least = scope.settings.time(rest) if rest else _NO_REST
    shelf_life = written if operation.gives else None
    if not takers:
        if idle := then or (None if operation.gives else max_wait) or rest:
            message = "a batch leaves as soon as its last step ends, so this has no effect"
            scope.log.warn(message, idle.place, "remove it, or move it to the step before the wait")
        return Wait(storage, False, least, None, shelf_life)
    longest = Fraction(0) if written is None and (own or scope.settings.storage) == "ZW" else written
    if rest and longest is not None and least > longest:
        message = f"this rest is longer than the {scope.settings.shown(longest)} that the batch may wait"
        raise rest.error(message, "shorten it, or allow a longer `max wait`")
    return Wait(storage, own == "FIS", least, longest, shelf_life)


def _storage(scope: Scope, operation: Operation, takers: Sequence[Operation], then: Word | None) -> str:
    storage = (then.upper() if then else scope.settings.storage).replace("ZW", "NIS")
    if then and storage == "FIS":
        _refuse_no_tank(scope, operation, then)
    if not operation.choices[0].units:
        if takers and storage != "UIS":
            message = f"{quote(operation.name)} has no unit for its batch to wait in"
            raise (then or operation.word).error(message, "write `then UIS`, with a `max wait` if need be")
        return storage
    holder = next((taker for taker in takers if taker.entry != "on"), None)
    if holder is None:
        return storage
    if then and storage != "NIS":
        name = quote(holder.name)
        kind = "goes on in its unit" if holder.entry == "phase" else "is a transfer out of its unit"
        hint = f"remove this, or give {name} a unit of its own with `on`"
        raise then.error(f"the batch cannot go to storage here, as {name} {kind}", hint)
    return "NIS"


def _refuse_no_tank(scope: Scope, operation: Operation, then: Word) -> None:
    single = [choice.units[0] for choice in operation.choices if len(choice.units) == 1]
    if not single:
        raise then.error("FIS is for a step in exactly one unit", "write NIS or UIS")
    if not any(scope.units[unit].tank for unit in single):
        if scope.log.has_unread("tank"):
            raise InputError([])
        units = [quote(unit) for unit in single]
        message = f"FIS needs a tank, and there is none after {listed(units, word='or')}"
        raise then.error(message, f"add one (tank T1 from {units[0]}), or write NIS")
