"""The file that `learn` writes."""

from fractions import Fraction

import pytest

from batchproof import check, learn, parse
from batchproof.grammar import InputError


@pytest.fixture
def learnt(tmp_path):
    def read(plant, steps, encoding="utf-8", **options):
        """`steps` gives the minutes of each batch for a step and unit."""
        rows = [
            f"b{batch},A,{name},{10_000 * batch + 500 * at},{10_000 * batch + 500 * at + length}"
            for at, (name, lengths) in enumerate(steps.items())
            for batch, length in enumerate(lengths)
        ]
        log, file = tmp_path / "log.csv", tmp_path / "plant.sched"
        log.write_text("\n".join(["Batch,Product,Step,Unit,Start (min),End (min)", *rows]), encoding="utf-8")
        file.write_bytes(plant.encode(encoding))
        return learn(log, plant=file if plant else None, **options)

    return read


def plant(*lines, more=""):
    return "unit R1, R2, R3\nproduct A size 1 t {\n" + "\n".join(lines) + "\n}\n" + more


USUAL = [60, 90, 120]


@pytest.mark.parametrize(
    ("line", "steps", "new"),
    [
        ("x on R1 for 4", {"x,R1": USUAL}, "x on R1 for 1.5 within 1..2"),
        (
            "x  on R1 for 4 within 3..6 then UIS # 4",
            {"x,R1": [60, 60, 90]},
            "x  on R1 for 1..1.5 then UIS # 4",
        ),
        ("x on R1 for 4..5", {"x,R1": [60]}, "x on R1 for 1..1"),
        ("x on R1 for 45min", {"x,R1": USUAL}, "x on R1 for 90 min within 60 min..120 min"),
        ("x on R1 for 4", {"x,R1": [50, 70]}, "x on R1 for 60 min within 50 min..70 min"),
        ("x on R1 or R2 for 4", {"x,R1": [60], "x,R2": [30]}, "x on R1 for 1..1 or R2 for 0.5..0.5"),
        ("x on R1 or R2 for 4", {"x,R1": [60], "x,R2": [60]}, "x on R1 or R2 for 1..1"),
        ("x on R1 or R2 or R3 for 4", {"x,R2": [60]}, "x on R1 for 4 or R2 for 1..1 or R3 for 4"),
        ("x on R1 for 3,\n  or R2 for 4", {"x,R2": [60]}, "x on R1 for 3,\n  or R2 for 1..1"),
        ("x on R1 and R2 or R3 for 4", {"x,R2": [60]}, "x on R1 and R2 for 1..1 or R3 for 4"),
        ("x on nothing for 4", {"x,": [60], "y,R1": [1]}, "x on nothing for 1..1"),
        (
            "x on R1 or R2 for 4\ny for 3",
            {"y,R1": [60, 90], "y,R2": [120]},
            "x on R1 or R2 for 4\ny for 1.5 within 1..2",
        ),
    ],
)
def test_only_the_durations_change(learnt, line, steps, new):
    result = learnt(plant(line), steps)
    assert result.content.decode() == plant(new)
    assert result.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_and_the_line_ends_stay(learnt, encoding):
    text = ("# Rührkessel für Öl\n" + plant("\trühren on R1 for 4  # größer")).replace("\n", "\r\n")
    result = learnt(text, {"rühren,R1": [60]}, encoding)
    assert result.content == text.replace("for 4", "for 1..1").encode(encoding)


def test_what_is_not_rewritten_is_named(learnt):
    text = plant("x on R1 for 2 t/h", "y on R2 for 1", "z on R3 for 1", more="batch A1 of A at 0, 1 for 2, 3")
    result = learnt(text, {"x,R1": USUAL, "y,R2": [30]})
    assert result.content.decode() == text.replace("R2 for 1", "R2 for 0.5..0.5")
    assert result.kept == {
        "A.x on R1": "a rate, which depends on the size",
        "A.z on R3": "not in the log",
        "A1.y": "given in the batch line",
    }


def test_a_range_is_widened_to_the_plants_tick(learnt):
    result = learnt(plant("x on R1 for 4", more="tick 15 min"), {"x,R1": [59, 80, 91]})
    (step,) = parse(result.content.decode()).products["A"].steps
    assert (step.shortest, step.nominal, step.longest) == (0.75, 1.25, 1.75)
    assert result.steps[0].nominal == Fraction(80, 60)
    assert "rounded to 15 min" in str(result)


def test_a_tick_must_fit_the_plants(learnt):
    with pytest.raises(InputError, match="no multiple of the plant's tick"):
        learnt(plant("x on R1 for 4", more="tick 15 min"), {"x,R1": USUAL}, tick="10 min")


def test_a_duration_that_no_longer_fits_its_hours_draws_a_warning(learnt):
    text = plant("x on R1 for 1 fits in Days", more="calendar Days 6..8 every 24")
    (warning,) = learnt(text, {"x,R1": [180]}).warnings
    assert warning.message.startswith("with the new durations")
    assert warning.place.line == 3


def test_new_recipes_are_in_the_order_of_the_batches_and_can_be_checked(learnt):
    result = learnt("", {"mix #1,R 1": USUAL, 'dry "x",D1': [30, 40], 'dry "x",D2': [45]}, tick=10)
    text = result.content.decode()
    steps = parse(text).products["A"].steps
    assert [(step.name, step.units, step.shortest, step.nominal, step.longest) for step in steps] == [
        ("mix #1", ("R 1",), 60, 90, 120),
        ('dry "x"', ("D1", "D2"), 30, 40, 40),
    ]
    verdicts = [check(parse(f"{text}batch A1 of A at 0, {start}")).verdict for start in (110, 120)]
    assert verdicts == ["violated", "holds"]


def test_a_log_without_units_gives_every_choice_the_same_duration(tmp_path):
    log, file = tmp_path / "log.csv", tmp_path / "plant.sched"
    log.write_text("Step,Duration\nx,1\nx,2\nx,3\ny,2\n", encoding="utf-8")
    file.write_text(plant("x on R1 or R2 for 4", "y for 3"), encoding="utf-8")
    assert learn(log, plant=file).content.decode() == plant("x on R1 or R2 for 2 within 1..3", "y for 2..2")
