"""Gives each row its step, or says what keeps it from having one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from batchproof.grammar.errors import InputError, Problem
from batchproof.grammar.plant import Actual, Downtime, Plant, Step
from batchproof.grammar.tables.gantt.logs.actuals.names import Match, PlanIndex
from batchproof.grammar.tables.gantt.logs.actuals.times import Span
from batchproof.grammar.tables.grid.table import Row
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.wording import did_you_mean, listed, moment

_MOST_PROBLEMS = 50
"""The rows of any further ones are only listed."""


class Progress:
    """The steps that have begun by `now`."""

    def __init__(self, plant: Plant, index: PlanIndex, now: Fraction, notes: Notes) -> None:
        self._plant, self._index, self._now, self._notes = plant, index, now, notes
        self._steps: dict[str, Actual] = {}
        self._upkeep: list[tuple[str, Downtime]] = []
        self._too_late: list[Row] = []
        self._spans: dict[str, Span] = {}
        self._faults: list[tuple[Row, Problem]] = []
        self._strangers: dict[tuple[object, ...], list[tuple[Row, Match]]] = defaultdict(list)
        self._assumed: dict[str, list[Row]] = defaultdict(list)
        self._warned: dict[tuple[str, str], list[Row]] = defaultdict(list)
        own = (link for batch in plant.batches.values() for step in batch.steps for link in step.links)
        self._timed_from_start = {link.after for link in (*plant.requirements, *own) if link.of_start}

    def of(
        self, matches: Mapping[Row, Match], spans: Mapping[Row, Span], faults: Mapping[Row, Problem]
    ) -> Plant:
        self._faults += [(row, fault) for row, fault in faults.items() if not matches[row].is_upkeep]
        for row in sorted(matches, key=lambda row: spans[row].start if row in spans else 0):
            self._take(row, matches[row], spans.get(row))
        self._name_strangers()
        self._name_those_too_late()
        self._stop_at_faults()
        for remark, rows in self._assumed.items():
            self._notes.assume(f"{remark} ({rows_named(rows)})")
        for (message, hint), rows in self._warned.items():
            self._notes.warnings.append(Problem(f"{message} ({rows_named(rows)})", rows[0].place, hint))
        return self._plant.as_of(self._now, self._steps, self._upkeep)

    def _take(self, row: Row, match: Match, span: Span | None) -> None:
        is_known = self._index.knows(match.names.batch)
        if match.is_upkeep and span and (span.end is None or span.end > self._now):
            self._keep_down(row, match, span)
        elif match.is_upkeep:
            self._assumed["cleaning and upkeep are left out, as they are no steps"].append(row)
        elif span and span.start > self._now:
            self._too_late.append(row)
        elif not (match.steps or is_known) and span and span.end is not None and span.end <= 0:
            self._assumed["other batches that ended before the schedule begins are left out"].append(row)
        elif not match.steps:
            names = match.names
            self._strangers[names if is_known or not names.batch else names[:1]].append((row, match))
        elif span:
            self._assign(row, match, span)

    def _keep_down(self, row: Row, match: Match, span: Span) -> None:
        units = [unit for unit in match.names.units if unit in self._plant.units]
        if not units:
            self._fault(
                row, "this cleaning or upkeep is not over, and names no unit of the plant", "name its unit"
            )
        elif span.end is None:
            self._fault(row, "this cleaning or upkeep has no end", "give the end that you expect, and --now")
        else:
            self._assumed["cleaning or upkeep that is not over counts as downtime"].append(row)
            self._upkeep += (
                (unit, Downtime(max(span.start, self._now), span.end, row.place)) for unit in units
            )

    def _name_those_too_late(self) -> None:
        """They may be planned times, or now may be in the wrong week."""
        rows = sorted(self._too_late, key=lambda row: row.number)
        if rows and self._notes.as_is:
            self._warned["what starts after now is left out, and taken not to have begun", ""] += rows
        elif rows:
            message = f"this starts after now, which is {moment(self._plant, self._now)}"
            message += f" ({rows_named(rows)})" if len(rows) > 1 else ""
            self._fault(rows[0], message, "check --now and the times; --as-is goes on without such rows")

    def _assign(self, row: Row, match: Match, span: Span) -> None:
        again = [step for step in match.steps if self._spans.get(step.name) == span]
        free = [step for step in match.steps if step.name not in self._spans]
        step = (*again, *free, match.steps[-1])[0]
        self._compare_units(row, match, step)
        if again:
            return
        if not free:
            message = f"{step.name} has other times in row {self._steps[step.name].place.line}"
            self._fault(row, message, "give each step one row, from its first start to its last end")
            return
        if len(match.steps) > 1:
            self._assumed["rows whose names fit several steps go to them in their planned order"].append(row)
        if span.start < 0:
            self._cut(row, step, span)
        if span.end is not None and span.end > self._now:
            message = "a step that ends after now is taken to be running, with a range that reaches that end"
            self._warned[message, "leave the end empty if that is not known"].append(row)
        self._spans[step.name] = span
        self._steps[step.name] = Actual(max(span.start, Fraction(0)), span.end, row.place)

    def _compare_units(self, row: Row, match: Match, step: Step) -> None:
        others = self._index.other_units(match.names, step)
        if not others:
            return
        planned = listed(step.units) or "no unit"
        message = f"{step.name} is on {listed(others)}, but the schedule has it on {planned}"
        if unknown := [unit for unit in others if unit not in self._plant.units]:
            near = did_you_mean(unknown[0], self._plant.units)
            hint = (
                f"the schedule has no unit {unknown[0]}; {near or '--column unit= does without the column'}"
            )
        else:
            hint = f"if it has moved, {self._index.to_move(match.names.units)}"
            if not (self._plant.row_names or set(others) <= set(step.recipe.units)):
                hint += ", and allow that unit in the recipe"
        self._fault(row, message, hint)

    def _cut(self, row: Row, step: Step, span: Span) -> None:
        """Once a step is over, nothing but a link can still depend on when it began."""
        if span.end is not None and 0 < span.end <= self._now and step.name not in self._timed_from_start:
            self._assumed["a finished step that began before time 0 is taken to have begun then"].append(row)
            return
        plant = self._plant
        if not plant.origin:
            hint = "count the times of the schedule and the actuals from an earlier moment"
        elif plant.row_names:
            hint = "give the schedule an earlier `origin`, in a --plant file"
        else:
            hint = "set an earlier `origin`, and move the schedule's numbered times with it"
        self._fault(
            row, f"{step.name} starts before the schedule begins, at {moment(plant, Fraction(0))}", hint
        )

    def _name_strangers(self) -> None:
        groups = list(self._strangers.values())
        if self._notes.as_is:
            for row, _ in (each for group in groups for each in group):
                self._assumed["what matches no step of the schedule is left out, by --as-is"].append(row)
                self._warned["what matches no step of the schedule is left out", ""].append(row)
            return
        for number, group in enumerate(sorted(groups, key=lambda group: min(row.number for row, _ in group))):
            rows = sorted((row for row, _ in group), key=lambda row: row.number)
            # The search for a like name is slow.
            message, hint = self._index.stranger(group[0][1].names) if number < _MOST_PROBLEMS else ("", "")
            message += f" ({rows_named(rows)})" if len(rows) > 1 else ""
            separator = " " if hint.endswith("?") else "; "
            self._fault(rows[0], message, f"{hint}{separator}--as-is goes on without such rows")

    def _fault(self, row: Row, message: str, hint: str) -> None:
        self._faults.append((row, Problem(message, row.place, hint)))

    def _stop_at_faults(self) -> None:
        faults = sorted(self._faults, key=lambda fault: fault[0].number)
        problems = [problem for _, problem in faults[:_MOST_PROBLEMS]]
        if rest := [row for row, _ in faults[_MOST_PROBLEMS:]]:
            problems.append(Problem(f"there is more to mend in {rows_named(rest)}", rest[0].place))
        if problems:
            raise InputError(problems)
