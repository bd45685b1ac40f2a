"""The `max overruns` that a log supports."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from batchproof.grammar.tables.gantt.logs.history import History

_WEEK = 7 * 86400


def most_overruns(overran: Sequence[bool], steps: int, cover: Fraction, medians: int) -> int:
    """What the share `cover` of schedules with that many steps stay within.

    The log's own stretches show bad spells. A short log has few stretches, so chance alone sets a floor.
    Each of the `medians` comes from the log itself, so the next duration counts as one more overrun of it.
    """
    totals = [0, *accumulate(overran)]
    stretches = sorted(late - early for early, late in zip(totals, totals[steps:], strict=False))
    seen = stretches[math.ceil(len(stretches) * cover) - 1] if stretches else 0
    if stretches and cover == 1:
        cover = 1 - Fraction(1, max(20, len(stretches)))  # By chance alone, every step could overrun.
    return max(seen, _binomial_quantile(steps, (totals[-1] + medians) / (len(overran) + medians), cover))


def _binomial_quantile(trials: int, chance: float, share: Fraction) -> int:
    if chance == 1:
        return trials
    total = 0.0
    for count in range(trials):
        ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
        total += math.exp(ways + count * math.log(chance) + (trials - count) * math.log1p(-chance))
        if total >= share and share < 1:
            return count
    return trials


def steps_in_a_week(history: History) -> int | None:
    """In the median of the log's weeks with any work. The last is cut short, and does not count."""
    first = history.records[0].start
    weeks = list(Counter((record.start - first) // _WEEK for record in history.records).values())[:-1]
    return sorted(weeks)[len(weeks) // 2] if history.is_dated and weeks else None
