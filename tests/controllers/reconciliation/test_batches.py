"""Balances built from the schedule. Each fault is planted in a plant whose true weights are known."""

from pathlib import Path

import pytest
from pytest import approx

from batchproof.controllers.reconciliation import ScheduleError, reconcile
from batchproof.grammar import InputError, parse

# A1 goes straight from R1 to R2. A2 waits in T1 from 4 to 7.
PLANT = """
unit R1, R2
tank T1 from R1
product A size 100 kg {
  mix on R1 for 2
  dry on R2 for 5 within 2..5
}
batch A1 of A at 0, 2
batch A2 of A at 2, 7
scale W on R1, R2, T1 sigma 0.1
"""
YIELD = "yield A.dry 80%\n"
TRUE = {
    "A1.mix in": 100, "A1.mix out": 100, "A1.dry in": 100, "A1.dry out": 80,
    "A2.mix in": 100, "A2.mix out": 100, "A2.mix stored": 100, "A2.mix drawn": 100,
    "A2.dry in": 100, "A2.dry out": 80,
}  # fmt: skip
STOCKS = "stock T1 at 0 reads {}\nstock T1 at 5 reads {}\nstock T1 at 9 reads {}\n"


def weighed(changes=None, more=YIELD, plant=PLANT, **options):
    weights = {port: weight for port, weight in (TRUE | (changes or {})).items() if weight is not None}
    return reconcile(
        parse(plant + more + "\n".join(f"weigh {port} {weight}" for port, weight in weights.items())),
        **options,
    )


def faults(result):
    return [{fault.name: round(fault.size, 6) for fault in suspect.faults} for suspect in result.suspects]


def test_true_weights_close_every_balance():
    result = weighed(more=YIELD + STOCKS.format(3, 103, 3))
    assert (result.chi_square, result.dof, result.schedule.status) == (approx(0, abs=1e-12), 10, "holds")
    assert [(each.batch, each.value, each.expected) for each in result.yields if each.step is None] == [
        ("A1", approx(0.8), 0.8),
        ("A2", approx(0.8), 0.8),
    ]


LESS = {"A2.dry in": 95, "A2.dry out": 76}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"A1.dry out": 75}, {"loss in A1.dry": 5, "A1.dry.out": -5}),
        ({"A1.mix in": 105}, {"loss in A1.mix": 5, "A1.mix.in": 5}),
        ({"A1.dry in": 95, "A1.dry out": 76}, {"loss in transfer from A1.mix": 5}),
        ({"A2.mix drawn": 95, **LESS}, {"loss in T1 after A2.mix": 5}),
        (LESS, {"loss in transfer from T1 after A2.mix": 5}),
        ({"A2.mix stored": 95}, {"A2.mix.stored": -5}),
    ],
)
def test_the_place_of_a_fault(changes, expected):
    assert faults(weighed(changes)) == [expected]


def test_the_report_names_the_batch_the_step_the_vessel_and_the_time():
    result = weighed({"A2.mix drawn": 95, **LESS})
    assert result.suspects[0].faults[0].step == "A2.mix"
    assert 'kg went missing from A2 in T1 after "mix", between 4 h and 7 h' in str(result)


def test_with_fewer_weighings_every_possible_place_is_named():
    result = weighed({"A2.mix stored": None, "A2.mix drawn": None, "A2.dry in": None, "A2.dry out": 76})
    assert faults(result) == [{"loss in T1 after A2.mix": 5, "loss in A2.dry": 4, "A2.dry.out": -4}]
    assert "between 7 h and 12 h, or on its way in\n" in str(result)


@pytest.mark.parametrize(
    ("changes", "stocks", "expected"),
    [
        ({"A2.mix drawn": 95, **LESS}, (3, 98, 3), {"loss in T1 after A2.mix, part 1": 5}),
        ({"A2.mix drawn": 95, **LESS}, (3, 103, 3), {"loss in T1 after A2.mix, part 2": 5}),
        ({"A2.mix drawn": 95, **LESS}, (3, 103, 8), {"heel in T1 after A2.mix": 5}),
        ({}, (3, 108, 3), {"T1 at 5 h": 5}),
        ({}, (3, 103, 1), {"loss in T1 from 5 to 9 h": 2, "T1 at 9 h": -2}),
    ],
)
def test_stocks_tell_a_heel_from_a_loss_and_say_when(changes, stocks, expected):
    assert faults(weighed(changes, YIELD + STOCKS.format(*stocks))) == [expected]


def test_a_stock_reading_sees_the_moves_made_at_its_instant():
    stocks = "stock T1 at 0 reads 0\nstock T1 at 4 reads 100\nstock T1 at 7 reads 0\n"
    assert weighed(more=YIELD + stocks).chi_square == approx(0, abs=1e-12)


def test_a_yield_that_varies_excuses_a_small_loss():
    result = weighed({"A1.dry out": 78}, "yield A.dry 80% sigma 1%\n")
    assert result.suspects == ()
    assert result.chi_square == approx(4 / (1 + 0.01 + 0.64 * 0.01 / 3))


def test_a_measured_yield_and_its_sigma():
    result = reconcile(parse(PLANT + "weigh A1.dry in 100, out 60 removed 40"))
    found = next(each for each in result.yields if each.step == "A1.dry")
    # out / (out + removed), each of variance 2/3 sigma squared, with a covariance of -1/3.
    assert (found.value, found.sigma) == approx(
        (0.6, 0.1 * (2 / 3 * (0.4**2 + 0.6**2 + 0.4 * 0.6)) ** 0.5 / 100)
    )


def test_a_low_yield_is_not_a_loss_if_the_rest_was_weighed():
    result = weighed({"A1.dry out": 70, "A1.dry removed": 30})
    assert faults(result) == [{"low yield of A1.dry": 10}]
    assert result.values[result.names.index("A2.dry.removed")] == approx(20)


def test_an_addition_that_was_not_weighed_is_no_gain():
    result = weighed({"A1.mix in": 70, "A1.mix added": 30, "A2.mix in": 75})
    assert (result.suspects, result.values[result.names.index("A2.mix.added")]) == ((), approx(25))


def test_units():
    result = weighed({"A1.mix in": "0.1 t", "A1.mix out": "100000 g sigma 200 g"})
    assert (result.weight_unit, result.chi_square) == ("t", approx(0, abs=1e-9))
    assert result.measured_sigmas[:2] == approx([1e-4, 2e-4])
    with pytest.raises(InputError, match="this is a volume, in L"):
        weighed({"A1.mix in": "100 kg", "A1.mix out": "100 L"})


def test_the_route_follows_the_real_durations():
    plant = PLANT.replace("at 2, 7", "at 2, *")
    assert "A2.mix.stored" in weighed(plant=plant).names
    with pytest.raises(InputError, match=r"does not enter its tank after A2\.mix"):
        weighed(plant=plant, durations={"A1.dry": 2})


def test_a_schedule_that_does_not_hold_stops_it():
    late = PLANT.replace("at 2, 7", "at 2, 6")
    with pytest.raises(ScheduleError):
        weighed(plant=late)
    assert weighed(plant=late, unverified=True).schedule.status == "unverified"


def test_a_weighing_needs_an_accuracy():
    with pytest.raises(InputError, match="no accuracy, as T1 has no scale"):
        weighed(plant=PLANT.replace("R1, R2, T1", "R1, R2"))


def test_a_table_of_weighings_reads_like_statements(tmp_path):
    example = Path("examples/reconciliation/batches.sched")
    from_table = reconcile(example, example.with_name("weighings.csv"))
    rows = [line.split(",") for line in example.with_name("weighings.csv").read_text().split()[-9:]]
    lines = [
        f"weigh {b}.{step} in {a} out {z}" + f" removed {side}" * bool(side) for b, step, a, side, z in rows
    ]
    assert from_table.values == approx(reconcile(example, statements=lines).values)
    assert from_table.suspects[0].names == ("loss in P2.filter", "P2.filter.removed")

    table = tmp_path / "weighings.csv"
    table.write_text("step;in;out\nP1.react;0,5 t;-3\nP1.reakt;1;1\nP2.dry;1;1\nP2.dry;1;\n")
    with pytest.raises(InputError) as caught:
        reconcile(example, table)
    assert [(problem.place.line, problem.place.column) for problem in caught.value.problems] == [
        (2, 3),
        (3, 1),
        (5, 2),
    ]
    assert 'did you mean "P1.react"' in str(caught.value)


def test_a_bare_weight_far_from_the_batch_size_is_doubted():
    assert weighed().warnings == ()
    (warning,) = weighed(plant=PLANT.replace("100 kg", "0.1 t")).warnings
    assert warning.message == "100 is taken to be in t, though A1 is planned at 0.1 t"


def test_one_line_that_weighs_a_tank_not_visited_gets_one_error():
    with pytest.raises(InputError, match="does not enter its tank") as caught:
        weighed(more="weigh A1.mix stored 100 drawn 100\n")
    assert len(caught.value.problems) == 1
