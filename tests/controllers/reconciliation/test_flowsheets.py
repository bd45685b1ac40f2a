"""Components, energy, equations, correlations and meters, as a .sched file states them."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from batchproof.controllers.reconciliation import UnsolvedError, reconcile
from batchproof.grammar import InputError, parse

PIPE = "junction J\nstream a to J\nstream b from J\n"
SPLIT = "junction J\nstream a to J\nstream b from J\nstream c from J\n"


def meters(**readings):
    """`a_x=(1, 0.1)` is a meter on a.x that reads 1 with sigma 0.1."""
    lines = (
        f"meter M{name} on {name.replace('_', '.')} sigma {s} reads {y}" for name, (y, s) in readings.items()
    )
    return "\n".join(lines) + "\n"


def solved(text, *readings, **options):
    result = reconcile(parse(text), *readings, **options)
    return result, dict(zip(result.names, result.values, strict=True))


def test_the_solvent_loop_against_a_general_optimiser():
    result = reconcile("examples/reconciliation/solvent.sched")
    read = ~np.isnan(result.measured)
    covariance = np.diag(np.nan_to_num(result.measured_sigmas) ** 2)
    first, second = (result.names.index(name) for name in ("feed.ethanol", "solvent.ethanol"))
    covariance[first, second] = covariance[second, first] = 0.4 * 0.005**2
    whiten = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(read, read)]))

    def everything(free):
        feed, recycle, solvent, rich, lean, cold, hot = free
        mixed, bottoms = feed + recycle, feed - solvent
        fed = solvent * rich + bottoms * lean
        blend = (fed + recycle * rich) / mixed
        upstream = [feed, fed / feed, mixed, blend, cold, mixed, blend, hot, recycle + solvent, rich]
        downstream = [recycle, rich, solvent, rich, bottoms, lean]
        return np.array([*upstream, *downstream, 3.6 * mixed * (hot - cold), fed, solvent * rich / fed])

    start = np.array([1000, 100, 400, 0.9, 0.02, 25, 70])
    best = optimize.least_squares(
        lambda free: whiten @ (everything(free) - result.measured)[read],
        start,
        "3-point",
        x_scale=start,
        xtol=1e-14,
        ftol=1e-14,
    )
    slopes = optimize.approx_fprime(best.x, everything, 1e-7 * start)
    assert result.values == approx(everything(best.x), rel=1e-7)
    assert result.sigmas == approx(
        np.sqrt((slopes @ np.linalg.inv(best.jac.T @ best.jac) @ slopes.T).diagonal()), rel=1e-4
    )
    assert (result.chi_square, result.dof) == (approx(2 * best.cost), 3)
    assert [suspect.names for suspect in result.suspects] == [("bottoms",)]


def test_fractions_that_sum_to_one_make_the_total_balance_dependent():
    flows = meters(a=(100, 2), b=(41, 1), c=(61, 1))
    both = {"a_x": (0.41, 0.01), "b_x": (0.88, 0.01), "c_x": (0.05, 0.01)}
    both |= {"a_y": (0.61, 0.01), "b_y": (0.11, 0.01), "c_y": (0.93, 0.01)}
    result, values = solved(SPLIT + "balance x, y sum 1\n" + flows + meters(**both))
    # Two assays of one fraction are their mean, with a smaller sigma.
    means = {
        name: ((both[name][0] + 1 - both[name[:2] + "y"][0]) / 2, 0.01 / 2**0.5) for name in list(both)[:3]
    }
    _, expected = solved(SPLIT + "balance x\n" + flows + meters(**means))
    assert {name: values[name] for name in expected} == approx(expected)
    assert result.dof == 5


def test_an_exchanger_gives_the_flow_of_its_cooling_water():
    text = """
        junction shell, tubes
        stream oil to shell cp 2
        stream cooled from shell cp 2
        stream water to tubes
        stream warmed from tubes
        duty Q from shell to tubes
        balance energy
    """
    temperatures = meters(oil_temperature=(120, 1), cooled_temperature=(60, 1))
    enthalpies = meters(water_enthalpy=(84, 0), warmed_enthalpy=(144, 0))
    result, values = solved(text + meters(oil=(10, 0.1)) + temperatures + enthalpies)
    assert (values["Q"], values["water"]) == approx((1200, 20))
    assert result.sigmas[result.names.index("water")] == approx(20 * (0.01**2 + 2 / 60**2) ** 0.5)


def test_a_leak_carries_its_components_with_it():
    assays = meters(a_x=(0.5, 0.001), b_x=(0.8, 0.001), c_x=(0.2, 0.001))
    result, _ = solved(
        SPLIT + "balance x\nleak at J\n" + assays + meters(a=(100, 0.5), b=(40, 0.5), c=(50, 0.5))
    )
    (suspect,) = result.suspects
    assert {fault.name: fault.size for fault in suspect.faults} == approx({"b": -10, "leak at J": 10})


def test_assays_alone_never_give_a_flow():
    _, values = solved(PIPE + "balance x\n" + meters(a_x=(0.50, 0.01), b_x=(0.52, 0.01)))
    assert values == approx({"a": np.nan, "b": np.nan, "a.x": 0.51, "b.x": 0.51}, nan_ok=True)
    assays = {"a_x": 0.5, "b_x": 0.8, "c_x": 0.2, "a_y": 0.31, "b_y": 0.1, "c_y": 0.5}
    text = SPLIT + "balance x, y\n" + meters(**{name: (value, 0.01) for name, value in assays.items()})
    with pytest.raises(UnsolvedError, match="scale"):
        solved(text)
    assert solved(text + meters(a=(1, 0)))[1]["b"] == approx(0.49, abs=0.01)


def test_a_shut_line_says_nothing_of_its_composition():
    _, values = solved(SPLIT + "balance x\n" + meters(a=(10, 1), b=(11, 1), c=(0, 0), a_x=(0.3, 0.01)))
    assert (values["b.x"], values["c.x"]) == approx((0.3, np.nan), nan_ok=True)


def test_bounds_with_a_component_balance():
    text = SPLIT + "balance x\n" + meters(a=(100, 0), b=(40, 0), a_x=(0.35, 0.01), b_x=(0.9, 0.01))
    assert solved(text)[1]["c.x"] == approx(-1 / 60)
    result, values = solved(text, nonnegative=True)
    assert (values["c.x"], values["a.x"]) == approx((0, 0.35 + 0.01 / 1.16))
    assert result.chi_square == approx(1 / 1.16)


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("equation b = 25% * (b + c)", (100, 25, 75)),
        ("equation -c / 3 + b == 0", (100, 25, 75)),
        ("equation b * 2 + 10 = a - 2 * (c - 45) - 20", None),
        ("equation b >= 40", (100, 40, 60)),
        ("equation -b <= -40", (100, 40, 60)),
        ("equation b >= c", (100, 50, 50)),
        ("equation b <= c", (100, 30, 70)),
    ],
)
def test_equations(statement, expected):
    text = SPLIT + meters(a=(100, 0), b=(30, 1)) + statement
    if expected is None:
        with pytest.raises(InputError, match="contradict one another at J and `b"):
            solved(text)
    else:
        assert solved(text)[0].values[:3] == approx(expected)


@pytest.mark.parametrize(
    ("accuracy", "sigma"),
    [
        ("sigma 3", 3),
        ("sigma 2%", 4),
        ("± 1.96", 1),
        ("+- 0.98 %", 1),
        ("+/- 3.92", 2),
        ("sigma 1% floor 5", 5),
    ],
)
def test_accuracies(accuracy, sigma):
    assert solved(PIPE + f"meter M on a {accuracy} reads -200")[0].sigmas == approx([sigma, sigma])


def test_a_reading_of_zero_with_a_sigma_in_percent_is_not_exact():
    result, _ = solved(SPLIT + meters(a=(100, "2%"), b=(100, "2%"), c=(0, "2%")))
    assert result.measured_sigmas == approx([2, 2, 0.02])
    assert "c read 0" in str(result.warnings[0])


def test_three_meters_on_one_stream_outvote_the_bad_one():
    text = PIPE + "\n".join(
        f"meter {tag} on a sigma 1 reads {y}" for tag, y in [("F", 50), ("G", 59), ("H", 51)]
    )
    result, values = solved(text)
    assert (values["a"], values["b"], result.dof) == approx((160 / 3, 160 / 3, 2))
    assert [suspect.names for suspect in result.suspects] == [("G",)]


def test_correlated_meters():
    result, _ = solved(PIPE + meters(a=(10, 1), b=(12, 1)) + "correlate a, Mb by 0.5")
    assert (result.chi_square, result.sigmas[0]) == approx((4, 0.75**0.5))
    with pytest.raises(InputError, match="correlations of a, b and c cannot all hold"):
        solved(SPLIT + meters(a=(1, 1), b=(1, 1), c=(1, 1)) + "correlate Ma, Mb, Mc by -0.6")


def test_given_readings_replace_all_but_the_exact_ones():
    result, values = solved(SPLIT + meters(a=(100, 1), b=(40, 1), c=(10, 0)), {"Mb": 55})
    assert values == approx({"a": 65, "b": 55, "c": 10})
    assert "no reading of Ma" in str(result.warnings[0])
    with pytest.raises(InputError, match="no meter Mbb; did you mean Mb"):
        solved(PIPE + meters(b=(1, 1)), {"Mbb": 1})


def test_a_dead_end_is_warned_of():
    result, _ = solved("junction mixer, mixr\nstream a to mixer\nstream b from mixr\n" + meters(a=(5, 1)))
    assert "mixer has only inlets, so its balance forces a to be 0" in str(result.warnings[0])
    assert "did you mean mixr?" in str(result.warnings[0])


@pytest.mark.parametrize(("outlet", "expected"), [(101, []), (130, ["which add 450 to chi-square"])])
def test_readings_that_only_a_bound_contradicts(outlet, expected):
    text = "junction J\nstream a to J\nstream b from J\nstream c from J min 0\n"
    result = reconcile(parse(text + f"meter A on a sigma 1 reads 100\nmeter B on b sigma 1 reads {outlet}"))
    assert [each.message.split(", ")[-1] for each in result.warnings[1:]] == expected


def test_several_suspects_that_one_leak_would_explain(tmp_path):
    table = tmp_path / "line.csv"
    table.write_text("stream,from,to,measured,sigma\nf,,a,100,1\ng,a,b,100.5,1\nh,b,c,90,1\nk,c,,90.3,1\n")
    assert "Only the balance at b fails, so one leak there" in str(reconcile(table))
    assert [each.names for each in reconcile(table, leaks=True).suspects] == [("leak at b",)]
