"""Equations with the arithmetic of a model, against a search along the curve that each one allows."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from batchproof.controllers.reconciliation import reconcile, reconcile_history
from batchproof.controllers.reconciliation.errors import UnsolvedError
from batchproof.grammar import parse

METERS = "quantity F\nquantity dP\nmeter FI on F sigma 0.2 reads 10.1\nmeter PDI on dP sigma 0.5 reads 24.5\n"


@pytest.mark.parametrize(
    ("equation", "flow"),
    [
        ("F = 2 * sqrt(dP)", lambda dp: 2 * dp**0.5),
        ("F^2 = 4 * dP", lambda dp: 2 * dp**0.5),
        ("ln(F) = 0.72 * ln(dP)", lambda dp: dp**0.72),
        ("F / dP**1.5 = 0.08", lambda dp: 0.08 * dp**1.5),
        ("F = pi * exp(dP / 21)", lambda dp: np.pi * np.exp(dp / 21)),
        ("F = min(dP, 9.8)", lambda dp: min(dp, 9.8)),
    ],
)
def test_the_values_are_the_nearest_on_the_curve(equation, flow):
    def misfit(dp):
        return ((flow(dp) - 10.1) / 0.2) ** 2 + ((dp - 24.5) / 0.5) ** 2

    nearest = optimize.minimize_scalar(misfit, bounds=(20, 30), options={"xatol": 1e-9})
    result = reconcile(parse(f"{METERS}equation {equation}"))
    assert [*result.values, result.chi_square] == approx([flow(nearest.x), nearest.x, nearest.fun], rel=1e-6)


def test_an_orifice_in_a_history_with_a_gap():
    plant = parse(METERS + "equation F = 2 * sqrt(dP)")
    history = reconcile_history(plant, {"FI": [10.1, np.nan], "PDI": [24.5, 16]})
    assert history.values[:, 0] == approx([9.94, 8], abs=0.001)
    assert history.sigmas[1, 0] == approx(0.5 / 4)


def test_a_root_without_a_value_gets_advice_of_its_own():
    with pytest.raises(UnsolvedError, match="square both sides"):
        reconcile(parse(METERS + "equation F = sqrt(-1 - dP^2)"))
    with pytest.raises(UnsolvedError, match="look at its readings"):
        reconcile(parse(METERS + "equation F = ln(-1 - dP^2)"))
