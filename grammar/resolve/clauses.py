"""Clauses that several kinds of statement take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple, cast

from lark import Tree

from batchproof.grammar import limits
from batchproof.grammar.calendars import Clause, Hours
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.plant import NO_AMOUNTS, Amount
from batchproof.grammar.resolve.recipes.model import Lag
from batchproof.grammar.resolve.scope import Scope, branch, branches, clause
from batchproof.grammar.syntax.diagnostics import distinct
from batchproof.grammar.syntax.tokens import Word, first_word, quote, words_of
from batchproof.grammar.wording import amount as shown_amount

_NONE = Fraction(0)


class Repeats(NamedTuple):
    times: int = 1
    every: Fraction = _NONE

    @property
    def delays(self) -> list[Fraction]:
        return [turn * self.every for turn in range(self.times)] if self.times > 1 else [_NONE]


def read_needs(scope: Scope, tree: Tree[Word]) -> tuple[Mapping[str, Amount], Mapping[str, Amount]]:
    """Its `with` clauses, and its `uses`."""
    crews, uses = ([words_of(each) for each in branches(tree, rule)] for rule in ("crew", "uses"))
    if not (crews or uses):
        return NO_AMOUNTS, NO_AMOUNTS
    waited_for = distinct("resource", (words[0] for words in crews))
    distinct("resource", (resource for resource, _ in uses))
    for resource, _ in uses:
        if resource.name in waited_for:
            hint = "keep `with` to wait for it, or `uses` to have its limit watched"
            raise resource.error(f"{resource} is named by both `with` and `uses`", hint)
    return (
        MappingProxyType({words[0].name: _crew(scope, *words) for words in crews}),
        MappingProxyType({resource.name: use_of(scope, resource, amount) for resource, amount in uses}),
    )


def use_of(scope: Scope, resource: Word, amount: Word) -> Amount:
    """An amount on the scale of a resource's limit."""
    scope.find_resource(resource)
    scope.amounts.compare(amount, scope.amounts.declared["resource", resource.name])
    return scope.amounts.read(amount)


def _crew(scope: Scope, resource: Word, written: Word | None = None) -> Amount:
    limit = scope.find_resource(resource).limit
    amount = use_of(scope, resource, written) if written else replace(limit, value=limit.scale)
    if amount.value > limit.value:
        message = f"this waits for {shown_amount(amount)} of {resource}, whose limit is {shown_amount(limit)}"
        scope.log.note(Problem(message, (written or resource).place, "ask for less, or raise the limit"))
    return amount


def read_hours(scope: Scope, tree: Tree[Word]) -> Hours[Fraction] | None:
    written = branch(tree, "hours", "starts in`, `fits in` or `works in")
    if written is None:
        return None
    verb, _, name = words_of(written)
    return Hours(cast(Clause, verb.lower()), scope.log.find("calendar", name, scope.calendars))


def refuse_misfit(scope: Scope, hours: Hours[Fraction] | None, length: Fraction, place: Place) -> None:
    longest = hours.calendar.longest_open if hours and hours.clause == "fits" else None
    if hours and longest is not None and longest < length:
        name, shown = quote(hours.calendar.name), scope.settings.shown
        message = f"{shown(length)} never fits in {name}, which is open for {shown(longest)} on end at most"
        scope.log.note(
            Problem(message, place, f"write `works in {name}` to pause, or `starts in {name}` to run on")
        )


def read_lag(scope: Scope, tree: Tree[Word], event: Sequence[Word]) -> Lag:
    """The endings of an `after`. `event` is the word before its `of`, if it has one."""
    if event and event[0].lower() != "start":
        raise event[0].error(
            "only `start of` may stand here", f"to count from the finish, leave out `{event[0]} of`"
        )
    words = [word for lag in branches(tree, "lag") for word in words_of(lag)]
    if len(words) == 2:
        return Lag(bool(event), *scope.settings.range(words))
    return Lag(bool(event), scope.settings.time(words[0]) if words else Fraction(0), None)


def repeat_count(tree: Tree[Word]) -> int:
    repeat = clause(tree, "repeat")
    return repeat.whole_number("`repeat`", 1, limits.STEPS) if repeat else 1


def read_repeats(scope: Scope, tree: Tree[Word], *, has_times: bool = True) -> Repeats:
    every, repeat = clause(tree, "every"), clause(tree, "repeat")
    if every and repeat:
        return Repeats(repeat_count(tree), scope.settings.length(every))
    if every:
        raise every.error(
            "a schedule has an end, so `every` needs a count", f"write, say: every {every} repeat 4"
        )
    if repeat and has_times:
        raise repeat.error("`repeat` needs the time between two", f"write, say: every 24 repeat {repeat}")
    return Repeats(repeat_count(tree))


def read_event_repeats(scope: Scope, tree: Tree[Word], copies: int = 1) -> Repeats:
    """For a `down`, `deliver` or `ship`, which share one limit."""
    repeats = read_repeats(scope, tree)
    if repeats.times > 1:
        scope.repeated_events += repeats.times * copies
        if scope.repeated_events > limits.REPEATED_EVENTS:
            most = f"{limits.REPEATED_EVENTS:,}"
            message = f"`repeat` makes more downtimes, deliveries and shipments than the limit of {most}"
            place = first_word(branches(tree, "repeat")[0]).place
            raise InputError(Problem(message, place, "check one period at a time"))
    return repeats
