"""The exchanger with a bypass of Kim and Han, and the check figures worked out from it."""

import numpy as np
import pytest
from pytest import approx

from batchproof.controllers.reconciliation import reconcile, reconcile_arrays
from batchproof.controllers.reconciliation.statistics import chi_square_limit, sidak_limit
from batchproof.grammar import parse

UNITS = ["splitter", "exchanger", "bypass", "mixer"]
BYPASS = np.array([[1, -1, -1, 0, 0, 0], [0, 1, 0, -1, 0, 0], [0, 0, 1, 0, -1, 0], [0, 0, 0, 1, 1, -1]])
READINGS = np.array([101.91, 64.45, 34.65, 64.20, 36.44, 98.88])
CLASSES = {"r": "redundant", "n": "nonredundant", "o": "observable", "u": "unobservable"}
NONE = np.nan


def bypass(changes=None, sigmas=1.0, **options):
    readings = READINGS.copy()
    for stream, reading in (changes or {}).items():
        readings[stream - 1] = reading
    return reconcile_arrays(BYPASS, readings, sigmas, names=list("123456"), equations=UNITS, **options)


def near(expected, tolerance=6e-5):
    return approx(expected, abs=tolerance, nan_ok=True)


def suspects(result):
    return [suspect.names for suspect in result.suspects]


@pytest.mark.parametrize(
    ("unmeasured", "classes", "values", "sigmas", "chi_square", "dof"),
    [
        # The paper prints 34.70 for stream 5, which must equal stream 3.
        ((), "rrrrrr", [100.22, 64.5, 35.72, 64.5, 35.72, 100.22], [0.5774] * 6, 6.4075, 4),
        (
            (3, 4),
            "rroorr",
            [100.494, 64.252, 36.242, 64.252, 36.242, 100.494],
            [0.6325, *[0.7746] * 4, 0.6325],
            4.68846,
            2,
        ),
        (
            (3, 4, 5, 6),
            "nnoooo",
            [101.91, 64.45, 37.46, 64.45, 37.46, 101.91],
            [1, 1, 1.4142, 1, 1.4142, 1],
            0,
            0,
        ),
        ((2, 3, 4, 5), "ruuuur", [100.395, *[NONE] * 4, 100.395], [0.7071, *[NONE] * 4, 0.7071], 4.59045, 1),
    ],
)
def test_the_papers_four_cases(unmeasured, classes, values, sigmas, chi_square, dof):
    result = bypass(dict.fromkeys(unmeasured, NONE))
    assert result.classes == tuple(CLASSES[letter] for letter in classes)
    assert result.values == near(values)
    assert result.sigmas == near(sigmas)
    assert (result.chi_square, result.dof) == (near(chi_square), dof)


def test_without_redundancy_nothing_has_passed():
    result = bypass(dict.fromkeys((3, 4, 5, 6), NONE))
    assert (result.passed, result.p_value, result.limit, result.z_limit) == (None, None, None, None)
    assert np.isnan(result.z).all() and np.isnan(result.vdi).all()


def test_limits():
    assert chi_square_limit(0.05, [1, 2, 3, 4]) == near([3.8415, 5.9915, 7.8147, 9.4877])
    assert sidak_limit(0.05, [4, 5, 6]) == near([2.4909, 2.5688, 2.6310])


def test_clean_readings_raise_no_alarm():
    result = bypass()
    assert result.z == near([2.0698, -0.0612, -1.3105, -0.3674, 0.8818, -1.6412])
    assert (result.p_value, result.z_limit, result.passed) == (near(0.1707), near(2.6310), True)
    assert result.suspects == ()
    assert result.vdi == near(np.abs(result.z))


def test_sigmas_of_two_percent():
    result = bypass(sigmas=0.02 * READINGS)
    assert result.values[:3] == near([100.0076, 64.4649, 35.5427])
    assert result.chi_square == near(4.4142)


def test_a_biased_meter():
    result = bypass({2: 68.45})
    assert (result.chi_square, result.passed) == (near(16.6742), False)
    (suspect,) = result.suspects
    (fault,) = suspect.faults
    assert (fault.name, suspect.z, fault.size, fault.sigma) == (
        "2",
        near(3.2047),
        near(3.925),
        near(1.5**0.5),
    )
    assert (result.biases[1], result.bias_sigmas[1]) == near((fault.size, fault.sigma))
    assert {test.units: test.z for test in result.nodal} == near(
        {("splitter",): -0.6870, ("exchanger",): 3.0052, ("bypass",): -1.2657, ("mixer",): 1.0161}
    )
    assert [test.units for test in result.nodal if not test.passed] == [("exchanger",)]
    after = result.without_suspects
    assert after.values[:3] == near([100.2325, 64.525, 35.7075])
    assert (after.chi_square, after.dof, after.classes[1]) == (near(6.40375), 3, "observable")


def test_a_leak_that_scores_higher_has_the_meter_as_its_rival():
    (suspect,) = bypass({2: 68.45}, leaks=range(4)).suspects
    assert (suspect.names, suspect.faults[0].statistic) == (("leak at exchanger",), near(13.2496))
    assert (suspect.rivals[0].name, suspect.rivals[0].statistic) == ("2", near(10.2704))


def test_meters_that_look_alike_are_named_together():
    result = bypass({2: 72.45, 3: NONE, 4: NONE}, advice=True)
    assert (result.chi_square, result.z[1], result.z[4]) == near((33.4565, 5.3727, 5.3727))
    assert suspects(result) == [("2", "5")]
    assert result.ambiguous.tolist() == [False, True, True, True, True, False]
    assert [(each.candidates, each.tells_apart) for each in result.advice] == [(("3", "4"), ("2", "5"))]
    assert {test.units for test in result.nodal} == {("splitter", "bypass"), ("exchanger", "mixer")}


def test_a_real_leak():
    result = bypass({4: 56.20, 6: 90.88}, leaks=range(4))
    assert result.chi_square == near(96.6475)
    assert suspects(result) == [("leak at exchanger",)]
    leak = result.suspects[0].faults[0]
    assert (leak.kind, leak.statistic, leak.size) == ("leak", near(92.9296), near(9.64))
    assert (result.leaks[0].name, result.leaks[0].size) == (leak.name, near(9.64))
    assert (np.abs(result.z).argmax(), result.z[0] ** 2) == (0, near(48.5641))


def test_a_leak_looks_like_its_units_stream_to_the_outside():
    assert suspects(bypass({1: 110}, leaks=[0])) == [("1", "leak at splitter")]


def test_the_vdi_floor_spares_a_weakly_checked_meter():
    result = reconcile_arrays([[1, -1]], [100, 125], [1, 10])
    assert result.z == near([-25 / 101**0.5, 25 / 101**0.5])
    assert result.vdi == near([25 / 101 / 0.1**0.5, 25 / 101**0.5])


def test_bounds():
    readings = [100, 103, 0.5]
    assert reconcile_arrays([[1, -1, -1]], readings, 1).values == near([101.1667, 101.8333, -0.6667])
    result = reconcile_arrays([[1, -1, -1]], readings, 1, lower=0)
    assert (*result.values, result.chi_square) == approx([101.5, 101.5, 0, 4.75], abs=1e-12)
    assert result.at_bound.tolist() == [False, False, True]
    assert "approximate" in str(result.warnings[0])


STILL = """
junction still
stream F1 to still
stream F2 from still
stream F3 from still
balance c
meter M1 on F1 sigma 2 reads 100
meter A1 on F1.c sigma 0.01 reads 0.40
meter A2 on F2.c sigma 0.01 reads 0.88
meter A3 on F3.c sigma 0.005 reads 0.06
"""


def test_a_component_balance():
    result = reconcile(parse(STILL + "meter M2 on F2 sigma 1 reads 41\nmeter M3 on F3 sigma 1 reads 61"))
    assert result.names == ("F1", "F1.c", "F2", "F2.c", "F3", "F3.c")
    assert result.values[::2] == near([101.4046, 40.9809, 60.4236])
    assert result.values[1::2] == near([0.39312, 0.88278, 0.06102], 6e-6)
    assert (result.chi_square, result.dof) == (near(1.41796, 6e-6), 2)


def test_assays_make_flows_observable():
    result = reconcile(parse(STILL))
    assert result.values[2::2] == near([41.4634, 58.5366])
    assert result.sigmas[2::2] == near([1.5994, 1.8003])
    assert (result.dof, result.classes[2], result.classes[4]) == (0, "observable", "observable")


def test_a_tank_over_two_periods():
    periods = [[1, 1, -1, -1, 0, 0, 0], [0, 0, 0, 1, 1, -1, -1]]
    result = reconcile_arrays(periods, [10, 50, 20, 41, 30, 60, 9.5], [0.5, 1, 1, 0.5, 1, 1, 0.5])
    assert result.values == near([10.0859, 50.3434, 19.6566, 40.7727, 29.4343, 60.5657, 9.6414])
    assert (result.chi_square, result.dof) == (near(1.19192, 6e-6), 2)
    assert result.indistinguishable == (("x1", "x2", "x3"), ("x5", "x6", "x7"))


def test_advice():
    (advice,) = bypass(dict.fromkeys((2, 3, 4, 5), NONE), advice=True).advice
    assert advice.candidates == advice.makes_observable == ("2", "3", "4", "5")
    checks = {
        each.candidates: each.makes_redundant
        for each in bypass(dict.fromkeys((3, 4, 5, 6), NONE), advice=True).advice
    }
    assert checks == {("3", "5"): ("1", "2"), ("4",): ("2",), ("6",): ("1",)}
