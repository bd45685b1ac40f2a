"""`risk` on plants whose odds can be worked out on paper."""

from fractions import Fraction

import pytest
from scipy.stats import binomtest

from batchproof import parse, risk, simulate
from batchproof.checker import Chance
from batchproof.grammar import InputError
from batchproof.report.risk.wording import interval, likelihood

LINE = """
unit R, S
product P {{ cook on R for {} }}
product Q {{ rinse on S for 1..3 }}
batch A of P at 0
batch B of P at 4
batch C of Q at 0
{}
"""


def line(duration="3..6", more=""):
    return parse(LINE.format(duration, more))


def test_the_triangle_peaks_at_nominal_and_is_rounded_to_the_tick():
    # B is late if A takes 4.5 or more, which is (1.5 / 3)² of the triangle.
    result = risk(line(), runs=40_000)
    assert result.failure.probability == pytest.approx(0.25, abs=0.01)
    assert [(each.rule, each.subject) for each in result.findings] == [("start", "B.cook")]
    assert result.late["B.cook"] == result.failure
    assert not result.late["A.cook"].count


def test_percentiles_are_those_of_the_ends():
    # A.cook ends by 4, 4, 5 or 6, and B.cook takes 3 to 6 more: 7 to 12 in 2, 3, 4, 4, 2 and 1 of 16.
    result = risk(line(), distribution="uniform")
    assert [result.makespan(percent) for percent in (10, 50, 90, 99)] == [7, 9, 11, 12]


def test_a_seed_repeats():
    first, again, other = (risk(line(), runs=500, seed=seed).to_json() for seed in (7, 7, 8))
    assert first == again
    assert first["failure"] != other["failure"]


@pytest.mark.parametrize(("limit", "covered"), [(0, 1 / 48), (1, 9 / 48), (3, 1)])
def test_a_limit_on_overruns_changes_only_what_check_covers(limit, covered):
    limited = risk(line(more=f"max overruns {limit}"), distribution="uniform")
    assert limited.failure == risk(line(), distribution="uniform").failure
    assert limited.covered.probability == pytest.approx(covered, abs=0.012)


def test_no_failure_is_an_upper_bound():
    result = risk(line("3..4"), runs=1000)
    assert result.failure.high >= 1 - 0.05 ** (1 / 1000)
    assert str(result).startswith("risk: no rule broke in 1,000 runs, so the chance is under 0.39%")
    assert "holds" not in str(result)
    assert " 0%" not in str(result)


@pytest.mark.parametrize("count", [0, 1, 31, 999, 1000])
def test_the_interval_is_wilsons(count):
    chance = Chance(count, 1000)
    assert (chance.low, chance.high) == pytest.approx(binomtest(count, 1000).proportion_ci(method="wilson"))


def test_drivers_are_the_overruns_that_findings_need():
    assert [(each.step, each.share) for each in risk(line()).drivers] == [("A.cook", 1)]


def test_drivers_are_found_among_more_steps_than_are_tried():
    plant = line(more="batch D of Q starts 10 every 5 repeat 200")
    assert [(each.step, each.share) for each in risk(plant, runs=2000).drivers] == [("A.cook", 1)]


def test_checks_are_judged_or_left_out():
    checks = 'check "quick": never A.cook.running & clock >= 5\ncheck "can": possibly done'
    result = risk(line(more=f"tolerance any\n{checks}"), distribution="uniform")
    assert not result.failure.count
    assert result.checks[0].chance.probability == pytest.approx(0.25, abs=0.015)
    assert result.to_json()["left_out"] == ["can"]
    assert 'check "quick" fails in' in str(result).splitlines()[0]
    assert simulate(result.plant, result.typical).checks[0].verdict == "violated"


def test_the_typical_run_fails():
    result = risk(line())
    assert [each.subject for each in simulate(result.plant, result.typical).findings] == ["B.cook"]


def test_a_limit_keeps_the_runs_so_far():
    result = risk(line(), runs=10**12, time_limit=1)
    assert result.stopped == "the time limit of 1 s was reached"
    assert result.runs == sum(result.makespans.values()) < 10**12


def test_times_are_in_the_plants_unit():
    assert set(risk(line("0.5..1", "tick 0.5"), runs=100).makespans) == {Fraction(9, 2), 5}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": 0}, "number of runs must be a whole number from 1 on"),
        ({"runs": 1e4}, "number of runs must be a whole number"),
        ({"seed": -1}, "seed must be a whole number from 0 on"),
        ({"distribution": "normal"}, "no distribution 'normal'"),
        ({"log": "log.csv", "log_options": {"colums": {}}}, "a log has no option colums"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        risk(line(), **arguments)


def test_times_too_large_to_be_exact_are_refused():
    with pytest.raises(InputError, match="too many ticks long"):
        risk(line(more=f"batch D of P at {2**53}"))


@pytest.fixture
def log_of(tmp_path):
    def write(*minutes):
        rows = [f"R,{length}" for length in minutes]
        (tmp_path / "log.csv").write_text("\n".join(["Unit,Duration (min)", *rows]), encoding="utf-8")
        return tmp_path / "log.csv"

    return write


def test_an_overrun_of_less_than_a_tick_in_a_log_is_not_rounded_away(log_of):
    result = risk(line("4"), log=log_of(235, 240, 240, 250))
    assert result.failure.probability == pytest.approx(1 / 4, abs=0.015)
    assert result.makespan(99) == Fraction(500, 60)
    assert [each.subject for each in simulate(result.plant, result.typical).findings] == ["B.cook"]
    assert "`check`, with a tick of 5 min, covers" in str(result)
    assert result.covered.probability == pytest.approx(1 / 4, abs=0.015)
    assert "A.cook takes" in result.to_html()


def test_a_step_that_the_log_lacks_keeps_the_plants_ticks(log_of):
    plant = line("1", 'check "quick": never C.rinse.running & clock >= 2')
    result = risk(plant, log=log_of(61), distribution="uniform")
    assert result.checks[0].chance.probability == pytest.approx(1 / 3, abs=0.015)


@pytest.mark.parametrize(("count", "is_few"), [(38, True), (39, False)])
def test_a_short_log_is_said_to_hide_risk(log_of, count, is_few):
    report = str(risk(line(), log=log_of(*[180] * count), runs=10))
    assert ("the log has only 38 durations for A.cook" in report) == is_few


def test_bounds_are_rounded_outward():
    assert (likelihood(Chance(0, 1)), interval(Chance(1, 10))) == ("under 80%", "1.7% to 41%")
