"""A new plan written into a file reads back as that plan, and the rest of the file is as it was."""

import random
import re
from dataclasses import replace
from fractions import Fraction

import pytest

from batchproof.grammar.reader import load_bytes
from batchproof.grammar.rewriting.document import Document
from tests.grammar.texts import meaning

HEAD = """\
origin 2026-03-02 06:00
unit K1, K2, L1, L2, "P-1"
product P size 2 t {
  cook on K1 or K2 for 2
  cool for 1
  fill to L1 or L2 and "P-1" for 1 at +4
  due  on L1 or L2 for 1 at +6 fixed
}
"""


def read(text):
    return load_bytes(text.encode(), "plant.sched", for_planning=True)


def planned(plant, changes):
    """`changes` gives steps a new start, new units, or both. A phase follows its source."""
    batches = {}
    for name, batch in plant.batches.items():
        steps = []
        for step in batch.steps:
            change = changes.get(step.name, step.planned)
            time, units = change if isinstance(change, tuple) else (change, step.units)
            units = steps[-1].units if step.entry == "phase" else units
            time = None if time is None else Fraction(time)
            steps.append(replace(step, planned=time, unit=units[0], units=units))
        batches[name] = replace(batch, steps=tuple(steps))
    return replace(plant, batches=batches)


def rewritten(lines, changes):
    new = planned(read(HEAD + lines), changes)
    document = Document("plant.sched", (HEAD + lines).encode()).with_plan_of(new)
    assert meaning(document.plant().batches) == meaning(new.batches)
    assert document.data.startswith(HEAD.encode())
    return document.data.decode().removeprefix(HEAD)


def later(batches, by):
    offsets = {"cook": 0, "fill": 4, "due": 6}
    return {
        f"{name}.{step}": time + by + each for name, time in batches.items() for step, each in offsets.items()
    }


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        (
            "batch B of P at 0, *,  4.0 for 2, 360 min  # note",
            {"B.cook": (1, ("K2",)), "B.fill": 5, "B.due": 7},
            "batch B of P at 1 on K2, *,  5.0 for 2, 420 min  # note",
        ),
        ("batch B of P at 0 on K2, *, 4, 6", {"B.cook": (0, ("K1",))}, "batch B of P at 0 on K1, *, 4, 6"),
        ("batch B of P starts 8 due 40", later({"B": 8}, 2), "batch B of P starts 10 due 40"),
        ("batch B of P starts 8 due 40", {"B.fill": 13}, "batch B of P starts 8, fill at 13 due 40"),
        ("batch B of P starts 8", {"B.cool": 10}, "batch B of P starts 8, cool at 10"),
        ("batch B of P starts 8", {"B.cook": 7, "B.fill": 11}, "batch B of P starts 7, due at 14 fixed"),
        ("batch B of P starts 8, fill at +5", {"B.fill": 15}, "batch B of P starts 8, fill at +7"),
        ("batch B of P starts 8, fill at+5", {"B.fill": 7}, "batch B of P starts 8, fill at 7"),
        ("batch B of P starts 8, fill for 2", {"B.fill": 13}, "batch B of P starts 8, fill at 13 for 2"),
        (
            "batch B of P starts 8",
            {"B.fill": (12, ("L2", "P-1"))},
            'batch B of P starts 8, fill on L2 and "P-1", due on L1',
        ),
        ("batch B of P starts Tue 06:00", later({"B": 24}, 1.5), "batch B of P starts Tue 07:30"),
        ("batch B of P starts Tue 06:00", later({"B": 24}, 168), "batch B of P starts 2026-03-10 06:00"),
        (
            "batch B of P starts 0 every 12 repeat 3 # note",
            later({"B1": 0, "B2": 13, "B3": 26}, 1),
            "batch B of P starts 1 every 13 repeat 3 # note",
        ),
        (
            "batch B of P starts 0 every 12 repeat 5 due 9 # note\n# end",
            later({"B5": 48}, 1),
            "batch B of P starts 0 every 12 repeat 4 due 9 # note\nbatch B5 of P starts 49 due 57\n# end",
        ),
        (
            "batch B of P starts 0, # first\r\n  every 12 repeat 2 # second\r\n",
            {"B1.fill": 5},
            "batch B1 of P starts 0, fill at 5 # first\r\n   # second\n"
            'batch B2 of P starts 12, cook on K2, fill on L2 and "P-1", due on L2\r\n',
        ),
        (
            "batch B of P size 1 t release 2 due 40",
            {**later({"B": 2}, 0), "B.cool": 4},
            "batch B of P size 1 t at 2, 4, 6, 8 release 2 due 40",
        ),
    ],
)
def test_only_what_must_change_does(before, changes, after):
    assert rewritten(before, changes) == after


def test_a_sequence_gives_way_to_batch_lines():
    text = "unit A, B\nproduct P { mix on A or B for 2 }\n  sequence P,\n    P # note\n"
    new = planned(read(text), {"P2.mix": (0, ("B",))})
    assert Document("", text.encode()).with_plan_of(new).data.decode().splitlines()[2:] == [
        "  # sequence P,",
        "    # P # note",
        "  batch P1 of P at 0",
        "  batch P2 of P at 0 on B",
    ]


def random_line(rng, name):
    terms = [each for each in ("size 1 t", "due Fri 12:00", "release 0") if rng.random() < 0.3]
    form = rng.choice(["at", "starts", "starts", "none"])
    if rng.random() < 0.6:
        terms += [
            f"repeat {rng.randint(1, 4)}",
            *(["every 1 d"] if form != "none" or rng.random() < 0.5 else []),
        ]
    rng.shuffle(terms)
    cut = rng.randint(0, len(terms)) if form != "none" else len(terms)
    head, parts = " ".join([f"batch {name} of P", *terms[:cut]]), [""]
    if form == "at":
        parts = [rng.choice(["at 1", "at 1 on K2 fixed"]), "*", rng.choice(["5.0", "* for 2"]), "Mon 13:00"]
    elif form == "starts":
        changes = ["cook on K2", "cool at +2", rng.choice(["fill at 9 for 2", "fill at *"]), "due on L2"]
        parts = [rng.choice(["starts 1", "starts Mon 07:00 fixed"]), *rng.sample(changes, rng.randint(0, 4))]
    for term in terms[cut:]:
        parts.insert(rng.randint(1, len(parts)) if form == "starts" else len(parts), term)
    text = f"{head} {parts[0]}"
    for part in parts[1:]:
        text += rng.choice([", ", ", # a, b\n   ", *([" "] if part in terms else [])]) + part
    return f"{text} # {name}\n"


def random_changes(rng, plant):
    changes, rate, drift = {}, rng.choice([0, 0.05, 0.4]), rng.choice([0, 0, 1])
    for turn, batch in enumerate(plant.batches.values()):
        for step in batch.steps:
            time, units = None if step.planned is None else step.planned + drift * turn, step.units
            if not batch.is_planned or rng.random() < rate:
                time = Fraction(rng.randint(0, 600), 3) if step.fixed or not step.sources else None
                time = rng.choice([time, rng.randint(0, 200)])
                units = rng.choice(step.recipe.choices)
            changes[step.name] = None if time is None else max(time, batch.release or 0), units
    return changes


def test_any_plan_reads_back_and_keeps_the_comments():
    for seed in range(400):
        rng = random.Random(seed)
        lines = random_line(rng, "A") + random_line(rng, '"B-"')
        after = rewritten(lines, random_changes(rng, read(HEAD + lines)))
        assert re.findall("#.*", after) == re.findall("#.*", lines)
