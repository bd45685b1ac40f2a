from itertools import product

import numpy as np
import pytest

from batchproof.controllers.pairing import pair, uncertainty
from tests.controllers.pairing.published import ONE, THREE, TWO


@pytest.mark.parametrize(
    ("gains", "guaranteed", "exact"), [(ONE, 0.3597, 0.7295), (TWO, 0.1370, 0.1427), (THREE, 0.1310, 0.1416)]
)
def test_the_examples_at_ten_per_cent(gains, guaranteed, exact):
    result = pair(gains, uncertainty=0.1, max_block=1, time_limit=600)
    assert [result.margin.guaranteed, result.margin.exact] == pytest.approx([guaranteed, exact], abs=5e-5)
    assert (result.robustness.samples, result.robustness.holds) == (3000, 1)


def test_the_one_change_that_makes_the_plant_singular():
    margin = pair(TWO).margin
    assert (margin.output, margin.input) == ("y3", "m3")
    changed = TWO.copy()
    changed[2, 2] *= 1 + margin.change
    assert np.linalg.det(changed) == pytest.approx(0, abs=1e-12)


@pytest.fixture
def few_samples(monkeypatch):
    monkeypatch.setattr(uncertainty, "_SAMPLES", 300)


def test_ranges_of_relative_gains(few_samples):
    found = list(pair(TWO, uncertainty=0.1).robustness.relative_gains.values())
    assert found == pytest.approx(np.array([[0.0091, 0.7459], [1.0646, 4.5269], [1.5135, 5.8197]]), abs=5e-5)


@pytest.mark.parametrize("seed", range(5))
def test_bounds_against_every_corner_of_the_box(seed, few_samples, monkeypatch):
    random = np.random.default_rng(seed)
    size = 3 + (seed == 0)
    gains = np.eye(size) + 0.3 * random.normal(size=(size, size))
    errors = random.uniform(0, 0.15, gains.shape)
    corners = gains * (1 + errors * np.reshape(list(product((1, -1), repeat=size**2)), (-1, size, size)))
    paired = np.diagonal(corners * np.linalg.inv(corners), axis1=1, axis2=2)
    extremes = np.c_[paired.min(axis=0), paired.max(axis=0)]

    def bounds():
        return np.array(list(pair(gains, uncertainty=errors).robustness.relative_gains.values()))

    assert bounds() == pytest.approx(extremes)
    monkeypatch.setattr(uncertainty, "MOST_FOR_CORNERS", 0)
    assert ((bounds() - extremes) * [-1, 1] > 0).all()


@pytest.mark.parametrize(("most", "answers"), [(7, [False, True]), (0, [None, True])])
def test_no_bounds_are_given_unless_singularity_is_ruled_out(most, answers, few_samples, monkeypatch):
    monkeypatch.setattr(uncertainty, "MOST_FOR_CORNERS", most)
    found = [pair(TWO, uncertainty=share).robustness for share in (0.14, 0.15)]
    assert [each.may_be_singular for each in found] == answers
    assert [bool(each.relative_gains) for each in found] == [answer is False for answer in answers]


def test_a_close_call_holds_as_often_as_the_closed_form_says():
    gains = np.array([[1, 0.95], [-1, 1]])
    sizes = np.abs(gains) * np.random.default_rng(5).uniform(0.8, 1.2, (100_000, 2, 2))
    expected = (sizes[:, 0, 1] * sizes[:, 1, 0] < sizes[:, 0, 0] * sizes[:, 1, 1]).mean()
    assert pair(gains, uncertainty=0.2, time_limit=600).robustness.holds == pytest.approx(expected, abs=0.03)
