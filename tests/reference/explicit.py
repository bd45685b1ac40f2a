"""A second reading of what a schedule means: every state, tick by tick, sharing no code with the checker.

`explore` covers all runs and `play` follows one. Times and durations are in the plant's time unit.
"""

from fractions import Fraction
from functools import cached_property
from itertools import product

from tests.reference.atoms import is_true
from tests.reference.ctl import Labelling
from tests.reference.dry_run import ordered
from tests.reference.instant import first_state, is_at_rest, next_state_given, next_states
from tests.reference.order import Order, last_clock
from tests.reference.rules import RULES, broken_rules
from tests.reference.state import all_done, has_left

MOST_STATES = 200_000


class TooLarge(Exception):
    """The plant has more states than the caller allowed."""


def explore(plant, most_states=MOST_STATES):
    order = ordered(plant)
    return Runs(order, lambda state: next_states(order, state), most_states)


def play(plant, durations=None, most_states=MOST_STATES):
    """The run in which the named steps take these durations, `allowed` or not, and the rest are nominal."""
    order = ordered(plant)
    ticks = {order.tasks[name]: order.ticks(duration) for name, duration in (durations or {}).items()}
    if min(ticks.values(), default=1) <= 0:
        raise ValueError("durations are above 0")
    return Run(order, lambda state: [next_state_given(order, state, ticks)], most_states)


def allowed(plant, durations):
    """Whether these are steps of the plant, within their ranges, on the grid and within `max overruns`."""
    recipes = {step.name: step.recipe for batch in plant.batches.values() for step in batch.steps}
    if not durations.keys() <= recipes.keys():
        return False
    chosen = [(recipes[name], duration) for name, duration in durations.items()]
    overruns = sum(duration > recipe.nominal for recipe, duration in chosen)
    return (
        all(recipe.shortest <= duration <= recipe.longest for recipe, duration in chosen)
        and all(duration % plant.tick == 0 for _, duration in chosen)
        and (plant.max_overruns is None or overruns <= plant.max_overruns)
    )


def all_durations(plant):
    """Every allowed choice of durations, each naming only the steps that differ from nominal."""
    order = Order(plant)
    tasks = list(order.tasks.values())
    for choice in product(*(range(task.shortest, task.longest + 1) for task in tasks)):
        chosen = zip(tasks, choice, strict=True)
        durations = {task.name: ticks * plant.tick for task, ticks in chosen if ticks != task.nominal}
        if allowed(plant, durations):
            yield durations


def random_durations(plant, rng):
    """One allowed choice of durations."""
    tasks = list(Order(plant).tasks.values())
    durations = {}
    for task in rng.sample(tasks, len(tasks)):
        ticks = rng.randint(task.shortest, task.longest)
        if ticks != task.nominal and allowed(plant, more := durations | {task.name: ticks * plant.tick}):
            durations = more
    return durations


def needless(plant, durations, shows):
    """The steps that can go back to nominal, one at a time, with `shows(run)` still true."""
    return [
        name
        for name in durations
        if shows(play(plant, {other: time for other, time in durations.items() if other != name}))
    ]


class Runs:
    """The settled states of some runs, in order of time, and what they show.

    `findings` maps (rule, subject) to the earliest time, `checks` lists the verdicts in file order,
    and `makespan` is (best, worst), or None if no run finishes.
    """

    def __init__(self, order, following, most_states, earliest_end=0):
        self.order = order
        self._graph_past = lambda horizon: _graph(order, following, max(horizon, earliest_end), most_states)
        self.states, self.successors = self._graph_past(order.last_time_named)

    @cached_property
    def checks(self):
        return ["holds" if self.holds(check.formula) else "violated" for check in self.order.plant.checks]

    @property
    def verdict(self):
        return "violated" if self.findings or "violated" in self.checks else "holds"

    def holds(self, formula):
        """Whether the formula, which need not be among the plant's checks, is true at time 0."""
        states, successors = self.states, self.successors
        horizon = last_clock(formula, self.order.plant.tick)
        if horizon > self.order.last_time_named:
            states, successors = self._graph_past(horizon)
        labels = Labelling(
            successors, lambda node, atom: is_true(self.order, states[node], atom), self.order.ticks
        )
        return 0 in labels.where(formula)

    def _time(self, state):
        return state.now * self.order.plant.tick

    @cached_property
    def findings(self):
        earliest = {}
        for state in self.states:
            for finding in broken_rules(self.order, state):
                if finding not in earliest:
                    earliest[finding] = self._time(state)
        return earliest

    @cached_property
    def makespan(self):
        done = [all_done(self.order, state) for state in self.states]
        ends = [
            self._time(self.states[successor])
            for node, following in enumerate(self.successors)
            for successor in following
            if done[successor] and not done[node]
        ]
        return (min(ends), max(ends)) if ends else None


class Run(Runs):
    """One run, so both ends of its `makespan` are the same.

    `steps` maps each step's name to its (start, finish, leave), with None for never. It leaves when it is out
    of the last of its units, or that unit is taken over. `cleanings` maps the unit and the name of the step
    before to the cleaning's (start, finish).
    """

    def __init__(self, order, following, most_states):
        super().__init__(order, following, most_states)
        self.steps = {
            name: (*self._span(task), self._first(state for state in self.states if has_left(state, task)))
            for name, task in order.tasks.items()
        }
        self.cleanings = {(job.unit, job.after.name): self._span(job) for job in order.cleanings}

    def is_broken(self, rule, subject, time):
        return subject in RULES[rule](self.order, self._state_at(time))

    def is_true(self, atom, time):
        return is_true(self.order, self._state_at(time), atom)

    def _span(self, job):
        return (
            self._first(state for state in self.states if job in state.started),
            self._first(state for state in self.states if job in state.finished),
        )

    def _first(self, states):
        return next(map(self._time, states), None)

    def _state_at(self, time):
        now = self.order.ticks(Fraction(time))
        if now < 0:
            raise ValueError("a run begins at time 0")
        return self.states[min(now, len(self.states) - 1)]._replace(now=now)


def _graph(order, following, horizon, most_states):
    """Breadth first from time 0. Past the horizon, a state in which only the clock moves follows itself."""
    states = [first_state(order)]
    nodes = {states[0]: 0}
    successors = []
    for state in states:
        later = [state] if state.now > horizon and is_at_rest(order, state) else list(following(state))
        for successor in later:
            if successor not in nodes:
                nodes[successor] = len(states)
                states.append(successor)
        if len(states) > most_states:
            raise TooLarge(f"more than {most_states} states")
        successors.append({nodes[successor] for successor in later})
    return states, successors
