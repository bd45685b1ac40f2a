import numpy as np
import pytest
from pytest import approx

from batchproof.controllers.reconciliation import reconcile, reconcile_history
from batchproof.grammar import InputError, parse

BYPASS = "examples/reconciliation/bypass.csv"
NAMES = ("feed", "hot", "around", "cooled", "bypassed", "product")


def samples(count, seed=0, bias=(0, 0, 0, 0, 0, 0), gaps=0.0):
    random = np.random.default_rng(seed)
    rows = np.array([100, 64, 36, 64, 36, 100]) + bias + random.standard_normal((count, 6))
    rows[random.random(rows.shape) < gaps] = np.nan
    return dict(zip(NAMES, rows.T, strict=True))


def assert_rows_match(source, readings, rows, **options):
    history = reconcile_history(source, readings, **options)
    for row in rows:
        alone = reconcile(source, readings, row=row + 1, **options)
        assert (history.chi_square[row], history.dof[row]) == approx((alone.chi_square, alone.dof), abs=1e-7)
        assert history.suspects[row] == tuple(suspect.names for suspect in alone.suspects)
        assert history.redundant[row].tolist() == [each == "redundant" for each in alone.classes]
        np.testing.assert_allclose(history.values[row], alone.values, rtol=1e-7, atol=1e-9)
        np.testing.assert_allclose(history.sigmas[row], alone.sigmas, rtol=1e-6)
        np.testing.assert_allclose(
            history.values_without_suspects[row], alone.without_suspects.values, rtol=1e-7, atol=1e-9
        )
    return history


@pytest.mark.parametrize("gaps", [0, 0.3])
@pytest.mark.parametrize("options", [{}, {"leaks": True, "statements": ["equation around >= 36"]}])
def test_each_row_is_what_it_would_be_alone(gaps, options):
    history = assert_rows_match(
        BYPASS, samples(400, bias=(0, 6, 0, 0, 0, 0), gaps=gaps), range(0, 400, 50), **options
    )
    assert history.persistent[0] == ("hot",)


def test_bilinear_rows_with_sigmas_in_percent():
    source = "examples/reconciliation/solvent.sched"
    base, random = reconcile(source), np.random.default_rng(1)
    readings = {
        variable.meter: np.where(random.random(12) < 0.1, np.nan, value + sigma * random.standard_normal(12))
        for variable, value, sigma in zip(base.variables, base.measured, base.measured_sigmas, strict=True)
        if variable.meter
    }
    assert assert_rows_match(source, readings, range(0, 12, 3)).persistent[0] == ("bottoms",)


def test_false_alarms_on_clean_readings():
    history = reconcile_history(BYPASS, samples(40_000))
    z = (history.measured - history.values) / (2 / 3) ** 0.5
    assert np.mean(np.abs(z).max(axis=1) > 1.96) == approx(0.230, abs=0.007)
    assert np.mean([bool(row) for row in history.suspects]) == approx(0.047, abs=0.004)
    assert np.mean(history.chi_square > history.limits) == approx(0.051, abs=0.004)
    assert history.persistent == ()


def test_one_row_is_weak_evidence_and_many_are_strong():
    history = reconcile_history(BYPASS, samples(10_000, bias=(0, 4, 0, 0, 0, 0)))
    assert np.mean([row[:1] == (("hot",),) for row in history.suspects]) == approx(0.71, abs=0.02)
    assert history.persistent == (("hot",),)
    assert [meter.bias for meter in history.meters] == approx([0, 4, 0, 0, 0, 0], abs=0.05)
    assert history.meters[1].bias_sigma == approx(1.5**0.5 / 100)


def test_a_lasting_bias_in_a_group_and_a_lasting_leak():
    readings = samples(300, bias=(0, 3, 0, 0, 0, 0))
    del readings["around"], readings["cooled"]
    history = reconcile_history(BYPASS, readings)
    assert history.persistent == (("hot", "bypassed"),)
    assert [meter.bias for meter in history.meters] == approx([0, 3, 3, 0], abs=0.3)
    leaky = reconcile_history(BYPASS, samples(300, bias=(0, 0, 0, -2, 0, -2)), leaks=True)
    assert leaky.persistent == (("leak at exchanger",),)
    assert next(meter.bias for meter in leaky.meters if meter.name == "leak at exchanger") == approx(
        2, abs=0.2
    )


def test_a_row_without_an_answer_spoils_no_other():
    plant = parse("junction J\nstream a to J\nstream b from J\nmeter A on a sigma 0\nmeter B on b sigma 0")
    history = reconcile_history(plant, {"A": [1, 2, 3], "B": [1, 9, np.nan]})
    assert history.values[:, 1] == approx([1, np.nan, 3], nan_ok=True)
    assert history.unsolved == {1: "exact values or equations contradict one another at J"}


def test_exports_in_columns_and_in_rows_read_alike(tmp_path):
    wide, long = tmp_path / "wide.csv", tmp_path / "long.csv"
    wide.write_text(
        "Date,Time,FEED.PV,product (t/h),spare\n,,t/h,t/h,\n"
        "2026-01-05,06:00,10,12,1\n2026-01-05,07:00,Bad,14,1\nTotal,,10,26,2\n"
    )
    long.write_text(
        "timestamp,tag,value\n2026-01-05 06:00,feed,10\n2026-01-05 06:00,product,12\n"
        "2026-01-05 07:00,feed,Bad\n2026-01-05 07:00,product,14\n2026-01-05 07:00,spare,1\n"
    )
    for table in (wide, long):
        history = reconcile_history(BYPASS, table)
        assert history.times == ("2026-01-05 06:00", "2026-01-05 07:00")
        assert history.values[:, 0] == approx([11, 14])
        warnings = "\n".join(map(str, history.warnings))
        assert "no meter for spare" in warnings and '1 cell with "Bad"' in warnings
        assert reconcile(BYPASS, table, row="2026-01-05 07:00").values[0] == approx(14)
    with pytest.raises(InputError, match="2 rows; choose one"):
        reconcile(BYPASS, wide)
    with pytest.raises(InputError, match="from 1 to 2"):
        reconcile(BYPASS, wide, row=3)
