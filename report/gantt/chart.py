"""What the page and the still both draw: for each story, its run, its marks and the stretch to open on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median_high

from batchproof.checker import Mishap
from batchproof.checker.logic.times import NEVER
from batchproof.checker.network.schedule import Task
from batchproof.checker.runs.simulator import Replays, Run
from batchproof.checker.simulation import run_of
from batchproof.grammar.plant import Plant
from batchproof.report.gantt.bands import Band, Reach, Spread
from batchproof.report.gantt.marks import Marks, marks_of, marks_of_check
from batchproof.report.gantt.past import blemishes
from batchproof.report.gantt.stories import Story
from batchproof.report.gantt.traces import Trace, traces_of
from batchproof.report.run.bars import KINDS, Bars, LaneBar, Span, standstills
from batchproof.report.run.closures import Closures
from batchproof.report.run.recipes import planned_end
from batchproof.report.run.roster import Roster
from batchproof.report.run.rows import Rows
from batchproof.report.run.timetable import Timetable, difference, timetable_of

_COLOURS = 9  # In marks.css.

# What the stories of rank 1 and up may add to a page. The steps played bound the time taken to make it.
_MOST_BYTES = 1_120_000
_MOST_STEPS_PLAYED = 120_000
_FEWEST_PLAYS = 24

# The chart opens on all of the run if that is no longer than so many typical steps, so that bars have labels.
_READABLE_STEPS = 40


@dataclass(slots=True)
class View:
    story: Story
    run: int
    """A position in `Chart.tables`."""
    traces: list[Trace]
    marks: Marks = field(default_factory=Marks)
    bands: Sequence[Band] = ()
    spreads: dict[str, Spread] = field(default_factory=dict)
    """By material."""
    time: int = 0
    whole: tuple[float, float] = (0, 1)
    opening: tuple[float, float] = (0, 1)


class Chart:
    def __init__(self, plant: Plant, stories: Sequence[Story], past: Sequence[Mishap] = ()) -> None:
        self.plant, self.past = plant, past
        # A simulation may need a finer grid than the plant's. All of its stories are of the one run.
        run = run_of(plant, next(story for story in stories if story.is_opening).durations)
        self._system = run.windows.system
        self._replays = Replays(self._system, lambda: None)
        self.schedule = self._system.schedule
        self.roster = Roster(self._system.network)
        self.tables: list[Timetable] = []
        self.differences: list[list[list[int | None]]] = []
        """The first run from nothing, and each other from the first."""
        self._known: dict[frozenset[tuple[Task, int]], int] = {}
        self._bytes = 0
        self._add_run(run)
        nominal = timetable_of(self._replays.run({}), self.roster) if run.durations else self.tables[0]
        self.planned_starts = [
            int(
                task.rank if task.planned is not None or nominal[task].start == NEVER else nominal[task].start
            )
            for task in self.schedule.tasks.values()
        ]
        """A `*` step is planned where the nominal run has it."""
        self.planned_ends = [
            planned_end(self.schedule, task, start)
            for task, start in zip(self.schedule.tasks.values(), self.planned_starts, strict=True)
        ]

        views = {id(view.story): view for view in self._affordable(stories)}
        self.views = [views[id(story)] for story in stories if id(story) in views]
        self.opening = next(view for view in self.views if view.story.is_opening)
        self.rows = Rows(self.roster, self.tables)
        self.blemishes = list(blemishes(past, self.rows, self.tables[0]))
        self._ends = [table.last_event for table in self.tables]
        self.typical = median_high(task.recipe_nominal for task in self.schedule.tasks.values())
        for view in self.views:
            self._measure(view)
        since, until = min(view.whole[0] for view in self.views), max(view.whole[1] for view in self.views)
        self.closures = Closures(self.schedule, max(0, int(since)), int(until))
        for view in self.views:
            self._mark(view)

        self.colours, self.colour_key = _colours(plant)

    def planned(self, task: Task, table: Timetable, stint: int | None = None) -> Span:
        row = self.rows.of_stint(task.index if stint is None else stint, table)
        return Span(row, self.planned_starts[task.index], self.planned_ends[task.index])

    def bars(self, view: View) -> list[LaneBar]:
        """From back to front."""
        table = self.tables[view.run]
        bars = [*standstills(self.rows, self.closures), *Bars(self.rows, table, self.closures)]
        for stint, (task, _) in enumerate(self.roster.stints):
            # Bands are drawn where the plan's outline would be, so it is left out where the run keeps to it.
            if (
                not view.bands
                or task.began is not None
                or table[task].start != self.planned_starts[task.index]
            ):
                bars.append(LaneBar("plan", self.planned(task, table, stint), task))
        order = list(KINDS)
        return sorted(bars, key=lambda bar: order.index(bar.kind))

    def _affordable(self, stories: Iterable[Story]) -> Iterator[View]:
        most_plays = max(_FEWEST_PLAYS, _MOST_STEPS_PLAYED // len(self.schedule.tasks))
        plays = 0
        for story in sorted(stories, key=lambda story: story.rank):
            durations = {
                self.schedule.tasks[name]: self.schedule.ticks(length)
                for name, length in story.durations.items()
            }
            position = self._known.get(frozenset(durations.items()))
            needs_play = position is None or story.formula is not None
            if story.rank and (self._bytes > _MOST_BYTES or (needs_play and plays >= most_plays)):
                continue
            plays += needs_play
            if position is None:
                position = self._add_run(self._replays.run(durations))
            traces = traces_of(story.formula, self._replays.run(durations)) if story.formula else []
            self._bytes += story.size + sum(len(str(trace)) for trace in traces)
            yield View(story, position, traces)

    def _add_run(self, run: Run) -> int:
        table = timetable_of(run, self.roster)
        self.differences.append(difference(table, self.tables[0] if self.tables else None))
        self._bytes += len(str(self.differences[-1]).replace(" ", "")) if self.tables else 0
        self.tables.append(table)
        return self._known.setdefault(frozenset(run.durations.items()), len(self.tables) - 1)

    def _measure(self, view: View) -> None:
        story, schedule, table = view.story, self.schedule, self.tables[view.run]
        first = min(self.planned_starts)
        view.time = first if story.time is None else schedule.ticks(story.time)
        if self.plant.actuals:
            began = (task.began for task in schedule.tasks.values() if task.began is not None)
            first = min(first, schedule.now, *began)
            view.time = min(schedule.now, self._ends[view.run]) if story.time is None else view.time
        if story.step and story.time is None:
            task = schedule.tasks[story.step]
            start = table[task].start
            view.time = self.planned_starts[task.index] if start == NEVER else int(start)
        if story.bands_until is not None:
            reach = Reach(self._system, schedule.ticks(story.bands_until))
            stocks = (gauge for gauge in self.rows.gauges if gauge.kind == "material")
            view.bands = reach.bands
            view.spreads = {stock.name: reach.spread(stock, self.roster) for stock in stocks}

        ends = self._ends[view.run], max(self.planned_ends), view.time, *(band[-1] for band in view.bands)
        end = max(schedule.now, *ends)
        start = min(first, view.time, *table.movements) if first > end / 5 else 0
        view.whole = (start - 0.015 * (end - start), end + 0.03 * (end - start))

    def _mark(self, view: View) -> None:
        story, table = view.story, self.tables[view.run]
        if story.finding:
            bars = Bars(self.rows, table, self.closures)
            view.marks = marks_of(story.finding, bars, lambda task: self.planned(task, table))
        elif story.formula and story.tone == "bad" and story.time is not None:
            view.marks = marks_of_check(story.formula, view.time, self.rows)
        view.opening = self._opening(view)

    def _opening(self, view: View) -> tuple[float, float]:
        """A readable stretch around the moment, which takes in its causes unless they are far away."""
        (first, last), width = view.whole, float(_READABLE_STEPS * self.typical)
        if last - first <= width:
            return view.whole
        width /= 2.5
        first, last = (
            max(first, -0.015 * width),
            min(last, max(self._ends[view.run], view.time) + 0.4 * width),
        )
        table, tasks = self.tables[view.run], self.schedule.tasks
        causes = [pin.time for pin in view.marks.pins]
        causes += [table[tasks[name]].start for name in view.story.durations]
        causes += [self.schedule.now] if self.plant.actuals else []
        near = [time for time in causes if abs(time - view.time) < width]
        start = min(view.time - 0.6 * width, min(near, default=view.time) - 0.05 * width)
        end = max(view.time + 0.4 * width, max(near, default=view.time) + 0.1 * width)
        if view.time <= min(self.planned_starts) and not self.schedule.now:
            width = width if view.marks.flags else max(width, self._telling_length(width))
            start, end = view.time - 0.015 * width, view.time + width
        shift = max(first - start, 0) + min(last - end, 0)
        return max(first, start + shift), min(last, end + shift)

    def _telling_length(self, usual: float) -> float:
        """Enough for a calendar's period; and for a whole batch, if one of its steps would fill the chart."""
        schedule = self.schedule
        periods = (schedule.shifts(calendar).period for calendar in schedule.plant.calendars.values())
        lengths = [min(period, _READABLE_STEPS * self.typical) for period in periods]
        route = min(schedule.routes.values(), key=lambda route: self.planned_starts[route[0].index])
        if any(task.nominal > usual for task in route):
            lengths.append(max(self.planned_ends[task.index] for task in route) - min(self.planned_starts))
        return 1.05 * max(lengths, default=0)


def _colours(plant: Plant) -> tuple[dict[str, str], list[tuple[str, str]]]:
    """Each batch's colour, its product's if there are several; and a key, unless colours repeat."""
    groups = {name: batch.product for name, batch in plant.batches.items()}
    if len(set(groups.values())) == 1:
        groups = {name: name for name in groups}
    colours = {group: f"c{at % _COLOURS}" for at, group in enumerate(dict.fromkeys(groups.values()))}
    key = [(colour, group) for group, colour in colours.items()] if len(colours) <= _COLOURS else []
    return {name: colours[group] for name, group in groups.items()}, key
