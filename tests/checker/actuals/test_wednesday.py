"""Small weeks whose answers can be worked out by hand."""

from fractions import Fraction

import pytest

from batchproof import check, margin, plan, repair, risk, simulate
from batchproof.grammar import InputError
from tests.checker.actuals.midweek import as_of

LINE = """
tick 1
storage NIS
unit R1, R2
product A {
  react on R1 for 3..5
  dry on R2 for 2
}
batch A1 of A at 0, *
batch A2 of A at 5, *
batch A3 of A at 10, *
"""
CREW = """
tolerance any
unit R1, R2
resource Crew limit 1
material Salt stock 2
product A {
  mix on R1 or R2 for 4 with Crew takes Salt 1
}
batch A1 of A at 0 on R1
batch A2 of A at 4 on R2
"""


def findings(result):
    return [(each.rule, each.subject, each.time) for each in result.findings]


def past(result):
    return [each.message for each in result.past]


def test_a_late_start_is_past_and_what_it_sets_off_is_a_finding():
    result = check(as_of(LINE, 3, A1_react=(2,)))
    assert past(result) == ["A1.react was planned for 0 h, and started at 2 h"]
    assert findings(result) == [("start", "A2.react", 5), ("start", "A3.react", 10)]
    assert "having started only at 2 h." in str(result)
    assert result.to_json()["past"][0]["rule"] == "start"
    assert result.to_json()["now"] == 3


def test_a_start_that_was_missed_comes_no_sooner_than_now():
    plant = as_of(LINE, 7, A1_react=(0, 3), A1_dry=(3, 5))
    result = check(plant)
    assert past(result) == ["A2.react was planned for 5 h, and has not started"]
    assert findings(result) == [("start", "A3.react", 10)]
    assert 'A2 has not started "react" by now, 7 h' in str(result)
    assert [(each.step, each.new) for each in repair(plant).moves] == [("A2.react", 7), ("A3.react", 12)]


def test_an_overrun_that_has_begun_spends_none_of_the_allowance():
    text = LINE + "tolerance any\nmax overruns "
    for allowed, worst in ((0, 15), (1, 17)):
        assert check(as_of(f"{text}{allowed}", 3, A1_react=(0,))).makespan.worst == worst
    late = as_of(f"{text}1", 8, A1_react=(5,))
    assert check(late).makespan.worst == 5 + 5 + 5 + 3 + 2


def test_a_step_past_its_range_is_never_taken_to_have_finished_nor_to_end_in_time():
    plant = as_of(LINE + 'tolerance any\ncheck "all": eventually done', 6, A1_react=(0,))
    result = check(plant)
    assert (result.verdict, result.checks[0].verdict, result.makespan) == ("unknown", "unknown", None)
    assert "A1.react has run past its range" in str(result)
    assert past(result)[0].startswith(
        "A1.react is still running after 6 h, where the plant allows 3 h to 5 h"
    )
    assert simulate(plant).steps[0].finish == 7
    assert repair(plant).verdict == "unknown"
    assert check(as_of(LINE, 6, A1_react=(0,))).verdict == "violated"


def test_an_expected_end_lets_the_proof_go_on():
    result = check(as_of(LINE + "tolerance any", 6, A1_react=(0, 9)))
    assert (result.verdict, result.makespan.best, result.makespan.worst) == ("holds", 15, 21)


def test_what_began_out_of_turn_keeps_its_crew_and_its_stock():
    run = simulate(as_of(CREW, 1, A2_mix=(0,)))
    assert [each.start for each in run.steps] == [4, 0]
    short = check(as_of(CREW.replace("stock 2", "stock 1"), 1, A2_mix=(0,)))
    assert [each.rule for each in short.findings] == ["deadlock"]


@pytest.mark.parametrize(("mixed", "restart"), [((2,), 7), ((Fraction(7, 2),), Fraction(17, 2)), ((4,), 5)])
def test_a_cleaning_cannot_have_had_a_crew_that_was_busy_out_of_turn(mixed, restart):
    text = CREW.replace("batch A1 of A at 0 on R1", "clean R1 for 1 with Crew") + (
        "product B {\n heat on R1 for 1\n}\nbatch B1 of B at 0\nbatch B2 of B at 2"
    )
    run = simulate(as_of(text, 5, B1_heat=(0, 3), A2_mix=mixed))
    assert run.steps[-1].start == restart
    assert "Crew" not in " ".join(past(run))


def test_what_began_first_in_a_unit_is_first_there():
    result = simulate(as_of(LINE.replace("NIS", "UIS"), 1, A2_react=(0,)))
    assert [each.start for each in result.steps if each.unit == "R1"] == [3, 0, 10]
    assert past(result)[-1].startswith("A2.react started at 0 h, ahead of A1.react, which was planned first")
    (ring,) = repair(as_of(LINE, 1, A2_react=(0,))).obstacles
    assert ring.remedies[0] == "swapping the starts of A2 and A1, as A2 went first on R1"


def test_a_shipment_waits_if_a_step_drew_its_stock_out_of_turn():
    plant = as_of(CREW + "ship Salt 2 at 3\ndeliver Salt 4 at 5", 7, A1_mix=(0, 1), A2_mix=(1, 2))
    assert "2 of Salt could not be shipped at 3 h" in past(check(plant))
    early = as_of(
        CREW.replace("at 0 on", "at 9 on") + "ship Salt 2 at 3\ndeliver Salt 4 at 5", 7, A2_mix=(1, 5)
    )
    assert past(check(early)) == ["2 of Salt could not be shipped at 3 h"]
    assert [
        turn.time for order in simulate(early).orders if order.kind == "draws" for turn in order.turns
    ] == [5, 1, 9]


def test_clocks_that_differ_a_little_are_no_contradiction():
    result = check(as_of(LINE, 4, A1_react=(0, Fraction(201, 60)), A1_dry=(Fraction(200, 60),)))
    assert past(result) == ["A1.react is taken to have ended as the next step began, 1 min sooner"]


def test_a_spoilt_batch_is_not_lost_among_late_starts():
    text = "storage UIS\nproduct A {\n a on nothing for 1 max wait 1\n b on nothing for 1\n}\n"
    text += "batch S of A at 0, *\n" + "".join(f"batch B{n} of A at {5 + n}, *\n" for n in range(15))
    report = str(check(as_of(text, 30, S_a=(0, 1))))
    assert "S.b had to start within 1 h of the finish of S.a, by 2 h, and has not started." in report
    assert "... 6 earlier slips" in report


def test_a_cleaning_cut_short_and_a_wait_outside_the_unit_are_named():
    plant = as_of(LINE + "clean R1 for 3", 7, A1_react=(0, 4), A2_react=(5,), A1_dry=(6,))
    assert past(check(plant)) == [
        "A2.react started at 5 h, before R1 can have been cleaned after A1.react",
        "A2.react started at 5 h, while the recipe still had A1.react waiting in R1",
    ]


@pytest.mark.parametrize(
    ("text", "rows", "words"),
    [
        (LINE, {"A1_dry": (3,)}, "log.csv:2: A1.dry starts at 3 h, but A1.react, which comes before it"),
        (LINE, {"A1_react": (0,), "A1_dry": (3,)}, "in the recipe, has not ended"),
        (LINE, {"A1_react": (0, 6), "A2_react": (5,)}, "which is before it in R1, ends only at 6 h"),
        (CREW.replace("stock 2", "stock 1"), {"A1_mix": (0, 4), "A2_mix": (4,)}, "leaves Salt short by 1"),
        (
            LINE.replace("NIS", "FIS\ntank T from R1"),
            {"A1_react": (0, 1), "A2_react": (1, 2), "A3_react": (3,)},
            "log.csv:4: A3.react starts at 3 h, but A2.react had nowhere to go from R1",
        ),
    ],
)
def test_rows_that_cannot_all_be_true_are_refused(text, rows, words):
    with pytest.raises(InputError) as error:
        check(as_of(text, 7, **rows))
    assert words in str(error.value)


def test_an_overload_counts_as_long_as_it_lasts():
    text = CREW.replace("with Crew", "uses Crew 1")
    assert findings(check(as_of(text, 3, A1_mix=(0,), A2_mix=(2,)))) == [("resource", "Crew", 3)]
    over = check(as_of(text, 4, A1_mix=(0, 4), A2_mix=(2,)))
    assert (over.verdict, past(over)) == ("holds", ["the use of Crew was above its limit of 1 at 2 h"])


def test_a_check_that_failed_before_now_is_still_asked_of_what_is_open():
    text = LINE + 'tolerance any\ncheck "prompt": always R1.holding -> eventually !R1.holding within 2'
    rows = {"A1_react": (0, 3), "A1_dry": (7, 9), "A2_react": (7, 10)}
    (mended,) = check(as_of(text, 12, **rows)).checks
    assert (mended.verdict, mended.warning) == ("holds", "it failed at 3 h, and holds only from now on")
    blocked = text + "\ndown R2 from 11 to 13"
    assert [(each.verdict, each.time) for each in check(as_of(blocked, 12, **rows)).checks] == [
        ("violated", 10)
    ]


def test_times_between_ticks_are_exact_and_a_repair_keeps_to_the_grid_of_the_plan():
    plant = as_of(LINE, 2, A1_react=(Fraction(7, 60),))
    assert check(plant).findings[0].durations == {"A1.react": Fraction(294, 60)}
    assert [(each.step, each.new) for each in repair(plant).moves] == [("A2.react", 6), ("A3.react", 11)]


def test_a_margin_counts_from_the_nominal_duration_and_leaves_out_what_has_finished():
    plant = as_of(LINE, 9, A1_react=(0, 3), A1_dry=(3, 5), A2_react=(5,))
    margins = margin(plant).margins
    assert (margins["A2.react"].overrun, "A1.react" in margins) == (2, False)


def test_the_past_cannot_be_played_otherwise():
    plant = as_of(LINE, 9, A1_react=(0, 3), A1_dry=(3, 5), A2_react=(5,))
    for durations, words in (
        ({"A1.react": 4}, "has finished, after 3 h"),
        ({"A2.react": 4}, "running after 4 h"),
    ):
        with pytest.raises(InputError, match=words):
            simulate(plant, durations)
    with pytest.raises(InputError, match="cannot plan around actual times"):
        plan(plant)


@pytest.mark.parametrize(
    ("now", "due", "chance"), [(1, 8, 1.5**2 / 32), (4, 8, 1.5**2 / (32 - 2.5**2)), (8, 9, 0.5**2 / 1.5**2)]
)
def test_a_running_step_is_drawn_from_what_is_left_of_its_triangle(now, due, chance):
    text = f"tick 1\nunit R\nproduct A {{\n s on R for 6 within 2..10\n}}\nbatch A1 of A at 0 due {due}"
    odds = risk(as_of(text, now, A1_s=(0,)), runs=40_000)
    assert odds.failure.probability == pytest.approx(chance, abs=0.005)
