"""Random plants too long to explore state by state, in which codes wrap round and delays travel far."""

import random

from batchproof.grammar import InputError, parse


def long_plant(seed):
    rng = random.Random(seed)
    while True:
        site, rules = _site(rng), _rules(rng)
        order = ", ".join(rng.choice("ABC") for _ in range(rng.randint(6, 12)))
        try:
            timed = parse("\n".join([*site, f"sequence {order}"]))
        except InputError:
            continue
        stretch = rng.choice((1, 1, 1, 2))
        plan = [
            f"batch {batch.name} of {batch.product} at "
            + ", ".join(
                "*" if at and rng.random() < 0.1 else str(step.planned * stretch)
                for at, step in enumerate(batch.steps)
            )
            for batch in timed.batches.values()
        ]
        end = max(step.planned for batch in timed.batches.values() for step in batch.steps) * stretch
        stop = rng.randint(0, int(end))
        extras = [
            f"deadline {end + rng.randint(3, 8)}",
            f"down U{rng.randint(1, 4)} from {stop} to {stop + 2}",
        ]
        return "\n".join([*site, *rules, *plan, *rng.sample(extras, rng.randint(0, 2))])


def _site(rng):
    lines = ["unit U1, U2, U3, U4", f"resource steam limit {rng.randint(4, 7)}"]
    lines.append(f"tank T from {rng.choice(['U1', 'U2', 'U1, U2', 'U1, U3'])} slots {rng.randint(1, 2)}")
    if rng.random() < 0.4:
        lines.append(f"clean U{rng.randint(1, 4)} for {rng.randint(1, 2)}")
    for product in "ABC":
        lines.append(f"product {product} {{")
        units = sorted(rng.sample(range(1, 5), rng.randint(2, 4)))
        for unit in units:
            hours = rng.randint(2, 6)
            duration = rng.choice(
                [hours, hours, f"{hours}..{hours + 2}", f"{hours} within {hours - 1}..{hours + 1}"]
            )
            storage = rng.choice(["", "", " then UIS", " then NIS", " max wait 3", " then UIS max wait 4"])
            use = rng.choice(["", f" uses steam {rng.randint(1, 3)}"])
            lines.append(f"  s{unit} on U{unit} for {duration}{storage if unit != units[-1] else ''}{use}")
        lines.append("}")
    return lines


def _rules(rng):
    checks = [
        "AG (U1.holding -> AF T.empty)",
        "never U2.holding & T.full",
        "possibly T.count >= 1 & U4.running",
        "AG EF (U3.idle & U1.idle)",
        "AG (T.full -> A[T.full U !U1.holding])",
    ]
    return [
        f"tolerance {rng.choice(['any', 'any', 0, 2, 4])}",
        rng.choice(["max overruns 1", "max overruns 2", "max overruns 3", ""]),
        rng.choice(["overrun 1", ""]),
        *(f'check "c{at}": {formula}' for at, formula in enumerate(rng.sample(checks, 2))),
    ]
