"""What is kept of the runs: sums, and the first few that fail. It does not grow with their number."""

from __future__ import annotations

from collections import Counter

import numpy as np

from batchproof.checker.risks.open_times import Flags, Ticks
from batchproof.checker.risks.trials import Trials

MOST_KEPT = 500


class Kept:
    """The first runs that break something, and what each breaks."""

    def __init__(self, steps: int, things: int) -> None:
        self.durations: Ticks = np.empty((steps, 0))
        self.broken: Flags = np.empty((things, 0), bool)

    def add(self, durations: Ticks, broken: Flags) -> None:
        runs = np.flatnonzero(broken.any(axis=0))[: MOST_KEPT - self.broken.shape[1]]
        self.durations = np.hstack((self.durations, durations[:, runs]))
        self.broken = np.hstack((self.broken, broken[:, runs]))

    def typical(self) -> Ticks | None:
        """Of those that break what most do, the middle one by how much it breaks."""
        if not self.broken.size:
            return None
        runs = np.flatnonzero(self.broken[self.broken.sum(axis=1).argmax()])
        ranked = runs[np.argsort(self.broken[:, runs].sum(axis=0), kind="stable")]
        return self.durations[:, ranked[(len(ranked) - 1) // 2]]


class Counts:
    def __init__(self, trials: Trials, max_overruns: int | None) -> None:
        self._trials = trials
        self._max_overruns = max_overruns
        tasks, nominal = trials.tasks, trials.nominal_run
        self._shortest = np.array([[task.shortest] for task in tasks])
        self._longest = np.array([[task.longest] for task in tasks])
        self._uncounted = np.array([[task.uncounted] for task in tasks])
        self._starts = trials.layout.rows(task.start for task in tasks)
        self._planned = np.array(
            [[nominal.when(task.start) if task.planned is None else task.planned] for task in tasks]
        )
        self.runs = self.failures = self.covered = 0
        self.rules = np.zeros(len(trials.rules), int)
        self.checks = np.zeros(len(trials.denials), int)
        self.late = np.zeros(len(tasks), int)
        self.makespans: Counter[float] = Counter()
        self.failing = Kept(len(tasks), len(trials.rules))
        self.failing_checks = Kept(len(tasks), len(trials.denials))
        self._overruns, self._findings_with_overrun = np.zeros((2, len(tasks)))

    def add(self, durations: Ticks) -> None:
        trials = self._trials
        times = trials.times(durations)
        rules, checks = trials.broken_rules(times), trials.failed_checks(times)
        # No limit is polled from here on, so the runs count whole or not at all.
        findings, overruns = rules.sum(axis=0), durations > trials.nominal
        is_covered = ((self._shortest <= durations) & (durations <= self._longest)).all(axis=0)
        if self._max_overruns is not None:
            is_covered &= (durations > self._uncounted).sum(axis=0) <= self._max_overruns
        self.runs += len(findings)
        self.failures += int(np.count_nonzero(findings))
        self.covered += int(is_covered.sum())
        self.rules += rules.sum(axis=1)
        self.checks += checks.sum(axis=1)
        self.late += (times[self._starts] > self._planned).sum(axis=1)
        self.makespans.update(trials.makespans(times).tolist())
        self.failing.add(durations, rules)
        self.failing_checks.add(durations, checks)
        self._overruns += overruns.sum(axis=1)
        self._findings_with_overrun += overruns[:, findings > 0] @ findings[findings > 0]

    def suspicion(self) -> Ticks:
        """For each step, how many more findings the runs in which it overruns have than is usual."""
        return np.asarray(self._findings_with_overrun - self._overruns * self.rules.sum() / self.runs)
