import numpy as np
import pytest

from batchproof.controllers.batch.on_plant.wild_values import wild_inputs, wild_readings, wild_results
from batchproof.grammar.batch_control.controller import Signal, Window
from batchproof.grammar.errors import Place
from tests.controllers.batch.plants import controller

PLACE = Place("plant.sched")
SIGNAL = Signal(name="T", place=PLACE, limits=(Window(0, 100, PLACE),))


def batches(changes):
    values = 30 + np.random.default_rng(0).normal(0, 0.05, (6, 40))
    for index, value in changes:
        values[index] = value
    return values


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ([(np.s_[2, 0], -9999), (np.s_[5, 39], 9999)], 2),
        ([(np.s_[2, 10:16], 0)], 6),
        ([(np.s_[:, 10], 5)], 0),  # A cold charge in every batch.
        ([(np.s_[2, 33:], 30 + 2 * np.arange(7))], 0),  # A runaway.
        ([(np.s_[2], 45)], 0),  # A hot batch.
        ([(np.s_[2], np.nan)], 0),
    ],
)
def test_only_a_jump_that_other_batches_lack_is_wild(changes, count):
    assert wild_readings(batches(changes), SIGNAL).sum() == count


def test_an_input_may_jump_within_its_range():
    values = batches([(np.s_[1, 5], 100), (np.s_[2, 7], -9999)])
    assert np.argwhere(wild_inputs(values, SIGNAL)).tolist() == [[2, 7]]


@pytest.mark.parametrize(
    ("last", "is_wild"), [(45, True), (0.45, True), (0, True), (-9999, True), (2.5, False)]
)
def test_a_slipped_lab_result_is_wild_and_an_upset_is_not(last, is_wild):
    assert wild_results(np.array([4.5, 4.51, np.nan, 4.49, 4.52, last])).tolist() == [False] * 5 + [is_wild]


def test_online_an_absurd_reading_counts_as_missing():
    moves = []
    for reading in (-9999, None):
        mpc = controller()
        mpc.start_batch()
        mpc.step(None)
        moves.append(mpc.step(reading))
    assert np.array_equal(moves[0].plan, moves[1].plan)
    assert [move.ignored for move in moves] == [(mpc.problem.outputs[0].name,), ()]
