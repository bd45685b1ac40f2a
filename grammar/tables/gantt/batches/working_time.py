"""Bars that pause outside working hours, so that their work is less than their span."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from batchproof.grammar.calendars import Calendar
from batchproof.grammar.errors import InputError, Place, Problem
from batchproof.grammar.overrides import Override
from batchproof.grammar.plant import SECONDS, Plant
from batchproof.grammar.reader import read_statements, statements_of
from batchproof.grammar.resolve.dates import ANY_MONDAY
from batchproof.grammar.tables.gantt.batches.bars import TableBar
from batchproof.grammar.tables.gantt.batches.names import FreshNames
from batchproof.grammar.tables.gantt.batches.site import Site
from batchproof.grammar.tables.gantt.times.times import TableTimes
from batchproof.grammar.tables.gantt.times.timing import refuse_disagreement
from batchproof.grammar.tables.values.notes import Notes, rows_named
from batchproof.grammar.tables.values.options import flag
from batchproof.grammar.tables.values.seconds import Seconds, scaled
from batchproof.grammar.wording import length_in

_MEND = "mend the row, or the hours"
_HOURS = re.compile(r"[\w .,:-]+")
_DASH = re.compile(r"(?<=:\d\d) ?- ?(?=\d)|(?<=[A-Za-z])-(?=[A-Za-z])")


class WorkingTime:
    """The calendars of `--calendar` and of the site's units, in seconds from time 0."""

    def __init__(self, given: str | None, timeline: TableTimes, site: Site | None, notes: Notes) -> None:
        self._timeline, self._is_history = timeline, notes.is_history
        self._site = site.equipment(timeline.origin) if site and site.plant.calendars else None
        self._in_seconds: dict[str, Calendar[Fraction]] = {}
        self._given: Calendar[Fraction] | None = None
        self._name = FreshNames(site.plant.calendars if site else ())("Hours")
        self.clause = "" if given is None else f" works in {self._name}"
        self.statement: Override | None = None
        """That which `--calendar` amounts to."""
        if given is not None:
            self._read(given, notes)

    def _read(self, given: str, notes: Notes) -> None:
        place, origin = Place(flag("calendar", given)), self._timeline.origin
        if not _HOURS.fullmatch(given):
            raise InputError(Problem("these are no hours", place, 'write them as in "Mon..Fri 06:00..22:00"'))
        line = f"calendar {self._name} {_DASH.sub('..', given)}"
        text = f"time {self._timeline.time_unit}\norigin {origin or ANY_MONDAY}\n{line}"
        plant = read_statements(statements_of(text, place.file, relocate=lambda *_: place), place.file)
        calendar = plant.calendars[self._name]
        if origin is None and calendar.exceptions:
            raise InputError(Problem("the table has no dates for `except` to fall on", place))
        if origin is None:
            # The weekly form needs an origin.
            notes.assumptions.append(
                "The table has no dates, so for its hours time 0 is midnight on a Monday."
            )
            spans = ("..".join(length_in(plant.time_unit, time) for time in span) for span in calendar.spans)
            period = length_in(plant.time_unit, calendar.period)
            line = f"calendar {self._name} {', '.join(spans)} every {period}"
        self._given, self.statement = self._seconds(calendar, plant), Override(line, place)

    def _seconds(self, calendar: Calendar[Fraction], plant: Plant) -> Calendar[Fraction]:
        if calendar.name not in self._in_seconds:
            unit = SECONDS[plant.time_unit]
            spans, closed = (
                tuple((a * unit, b * unit) for a, b in pairs)
                for pairs in (calendar.spans, calendar.exceptions)
            )
            self._in_seconds[calendar.name] = replace(
                calendar, period=calendar.period * unit, spans=spans, exceptions=closed
            )
        return self._in_seconds[calendar.name]

    def _calendar(self, bar: TableBar) -> Calendar[Fraction] | None:
        site, hours = self._site, bar.hours
        if site:
            hours = hours or next(
                (own for unit in bar.units if unit in site.units and (own := site.units[unit].hours)), None
            )
        if site and hours:
            return self._seconds(hours.calendar, site) if hours.clause == "works" else None
        return self._given if bar.units or self._is_history else None

    def count(self, bars: Sequence[TableBar]) -> None:
        """Sets each bar's length to its work, and places an end or a start that the table leaves out."""
        for bar in bars if self._timeline.may_pause else ():
            timing, calendar = bar.timing, self._calendar(bar)
            if timing.duration and not (timing.start and timing.end):
                if timing.start:
                    start, work = Fraction(bar.start), Fraction(bar.length)
                    bar.end = scaled(calendar.after_open(start, work) if calendar else start + work, 1)
                else:
                    bar.start = self.before(bar, bar.end, bar.length)
                continue
            if calendar and timing.start and timing.start.is_whole_day:
                bar.start = min(bar.end, scaled(calendar.next_open(Fraction(bar.start)), 1))
            bar.length = self.work_between(bar, bar.start, bar.end)

    def work_between(self, bar: TableBar, start: Seconds, end: Seconds) -> Seconds:
        calendar = self._calendar(bar)
        return scaled(calendar.open_between(Fraction(start), Fraction(end)), 1) if calendar else end - start

    def before(self, bar: TableBar, end: Seconds, work: Seconds) -> Seconds:
        """When that much work must begin, in the bar's hours, to be done by then."""
        if (calendar := self._calendar(bar)) is None:
            return end - work
        since = Fraction(end - work)
        while (spare := calendar.open_between(since, Fraction(end)) - work) < 0:
            since -= end - since
        return scaled(calendar.next_open(calendar.after_open(since, spare)), 1)

    def confirm(self, bars: Sequence[TableBar], notes: Notes) -> None:
        """Refuses durations that are not the work, and work that would be lost outside the hours."""
        if not self._timeline.may_pause:
            return
        unit, outside = self._timeline.bare_unit, []
        for bar in bars:
            timing, calendar = bar.timing, self._calendar(bar)
            if (bar.start < 0 and not notes.is_history) or not bar.length:
                where = "before time 0" if bar.start < 0 else "outside the working hours"
                raise InputError(Problem(f"this bar lies {where}", bar.row.place, _MEND))
            if calendar and timing.end and timing.length is not None:
                is_span = timing.duration is not None and timing.duration.total(unit) == timing.length
                timing.paused = 0 if is_span else timing.length - bar.length
                if (
                    (is_span or not timing.duration)
                    and not timing.end.is_whole_day
                    and _juts_out(bar, calendar)
                ):
                    outside.append(bar)
        if outside:
            rows = rows_named([bar.row for bar in outside])
            message = (
                f"a bar begins or ends outside the working hours, and that time counts as no work ({rows})"
            )
            is_stated = any(bar.timing.duration for bar in outside)
            (notes.doubt if is_stated else notes.warnings.append)(
                Problem(message, outside[0].row.place, _MEND)
            )
        refuse_disagreement([bar.timing for bar in bars], unit, notes)
        if paused := [bar.row for bar in bars if bar.length != bar.end - bar.start]:
            notes.assumptions.append(f"Work pauses outside the working hours ({rows_named(paused)}).")


def _juts_out(bar: TableBar, calendar: Calendar[Fraction]) -> bool:
    start = Fraction(bar.start)
    return not calendar.is_open(start) or calendar.after_open(start, Fraction(bar.length)) < bar.end
