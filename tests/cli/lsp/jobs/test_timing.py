"""What a hover says of a start, against a list of every run."""

import math
import re
from collections import Counter
from fractions import Fraction
from itertools import product

from batchproof.checker import margin, simulate
from batchproof.cli.lsp.jobs.reading import Source
from batchproof.cli.lsp.jobs.timing import timings
from batchproof.grammar import parse
from batchproof.grammar.wording import span
from tests.reference.random_plants import random_plant
from tests.reference.random_real_plants import random_real_plant


def starts_in_every_run(plant):
    """By step, with infinity for never. There are none if the runs are too many."""
    recipes = {step.name: step.recipe for batch in plant.batches.values() for step in batch.steps}
    lengths = [
        [
            each.shortest + tick * plant.tick
            for tick in range((each.longest - each.shortest) // plant.tick + 1)
        ]
        for each in recipes.values()
    ]
    starts = {}
    for run in product(*lengths) if math.prod(map(len, lengths)) <= 40 else ():
        overruns = sum(length > each.nominal for length, each in zip(run, recipes.values(), strict=True))
        if plant.max_overruns is None or overruns <= plant.max_overruns:
            for step in simulate(plant, dict(zip(recipes, run, strict=True))).steps:
                starts.setdefault(step.step, []).append(math.inf if step.start is None else step.start)
    return starts


def test_a_time_is_met_by_some_run_and_a_bound_is_passed_by_none():
    judged = Counter()
    for text in (make(seed) for seed in range(60) for make in (random_plant, random_real_plant)):
        plant = parse(text)
        every = starts_in_every_run(plant)
        margins = margin(plant).margins if every else {}
        for step, starts in every.items():
            said = timings(Source(text, "plant"), step, 60)
            assert ("in any run" in said) <= (min(starts) == math.inf)
            assert ("in some runs it never" in said) <= (max(starts) == math.inf)
            for which, hedge, time in re.findall(r"(Earliest|Latest) start: (not \w+ )?([\d.]+)", said):
                error = min(starts) - Fraction(time) if which == "Earliest" else Fraction(time) - max(starts)
                assert error >= 0 if hedge else error == 0, (text, said)
                judged[bool(hedge), len(set(starts)) > 1] += 1
            if step in margins and margins[step].overrun is not None:
                assert f"Margin: {span(plant, margins[step].overrun)};" in said
                judged["margins"] += 1
    assert judged[False, True] > 50 and judged[True, True] and judged["margins"] > 20, judged
