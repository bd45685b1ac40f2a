"""Random plants in which batches compete for a shared tank, and few rules stop a delay from spreading."""

import random

from batchproof.checker import simulate
from batchproof.grammar import InputError, parse


def crowded_plant(seed):
    """Its nominal run has no finding."""
    rng = random.Random(seed)
    while True:
        text = "\n".join([*_site(rng), *_plan(rng), ""])
        try:
            if not simulate(parse(text)).findings:
                return text
        except InputError:
            continue


def _site(rng):
    yield "unit U1, U2, U3, U4\ntolerance any\nresource steam limit 2"
    yield f"tank T from {rng.choice(['U1, U2', 'U1, U2, U3', 'U1'])} slots {rng.choice([1, 1, 2])}"
    yield rng.choice(["", "", "clean U1 for 1", "down U2 from 14 to 16", "tank V from U4"])
    for product in "ABC":
        yield f"product {product} {{"
        for number, unit in enumerate([rng.choice("12"), rng.choice("1234"), rng.choice("34")]):
            clause = rng.choice(["", "", "", "uses steam 1", "max wait 6" * (number < 2)])
            yield f"  s{number} on U{unit} for {rng.randint(1, 4)} {clause}"
        yield "}"


def _plan(rng):
    for number in range(rng.randint(3, 5)):
        first = rng.randint(0, 8)
        second = first + rng.randint(1, 8)
        third = rng.choice(["*", second + rng.randint(1, 8)])
        yield f"batch N{number} of {rng.choice('ABC')} at {first}, {second}, {third}"
