"""The paper's figures. Where it misprints one, the recomputed value stands here with a remark."""

import math
from itertools import combinations

import numpy as np
import pytest

from batchproof.controllers.pairing import pair
from batchproof.controllers.pairing.measures import normalised, single_loops
from tests.controllers.pairing.published import ONE, THREE, TWO, written


def to_four_places(expected):
    return pytest.approx(np.array(expected), abs=5.1e-5)


def measured(gains, notation):
    return pair(gains, compare=written(notation), top=1, max_block=1).compared[0]


@pytest.mark.parametrize(
    ("gains", "notation", "radius"),
    [
        (ONE, "312", 0.8901),  # Printed as 0.79, which is its square.
        (ONE, "231", 10.0389),
        (ONE, "1:3 23:12", 0.6892),
        (ONE, "12:13 3:2", 0.7733),
        (ONE, "123", 1.4590),
        (ONE, "321", 2.2051),
        (ONE, "132", 2.7032),
        (ONE, "213", 6.3942),
        (TWO, "123", 0.6295),
        (TWO, "213", 1.8118),
        (TWO, "12:12 3:3", 0.7297),
        (TWO, "1:1 23:23", 0.9327),
        (TWO, "132", 1.3455),
        (TWO, "312", 2.9131),
        (TWO, "231", 4.1323),
        (TWO, "321", 10.0),
        (TWO, "13:13 2:2", 0.6086),
        (THREE, "1234", 1.2798),
        (THREE, "12:12 34:34", 0.4075),
        (THREE, "123:123 4:4", 0.6542),
        (THREE, "124:124 3:3", 0.6830),
        (THREE, "1:1 234:234", 0.6542),
        (THREE, "134:134 2:2", 0.6830),
    ],
)
def test_spectral_radius(gains, notation, radius):
    structure = measured(gains, notation)
    assert structure.spectral_radius == to_four_places(radius)
    assert structure.convergence_rate == pytest.approx(-math.log(radius), abs=2e-4)


def test_relative_gain_arrays():
    assert pair(ONE).rga == to_four_places(
        [[0.3390, -0.0169, 0.6780], [0.5020, 0.3911, 0.1069], [0.1591, 0.6258, 0.2151]]  # Printed as 0.21.
    )
    assert pair(TWO).rga == to_four_places(
        [[0.5348, 0.5882, -0.1230], [0.4278, 1.5882, -1.0160], [0.0374, -1.1765, 2.1390]]
    )
    rga = pair(THREE).rga
    upper = np.array([[1.7484, -0.6857, -0.0965, 0.0339], [-0.7267, 1.8745, -0.0923, -0.0555]])
    assert rga == to_four_places([*upper, *upper[::-1, ::-1]])
    assert rga[1, [1, 3]] == pytest.approx(
        [1.87455, -0.05552], abs=5.1e-6
    )  # Printed with the last digit cut.


@pytest.mark.parametrize(
    ("gains", "size", "rows"),
    [
        (ONE, 2, [[0.3220, 1.0169, 0.6610], [0.8931, 0.6089, 0.4980], [0.7849, 0.3742, 0.8409]]),
        (TWO, 2, [[1.1230, 0.4118, 0.4652], [2.0160, -0.5882, 0.5722], [-1.1390, 2.1765, 0.9626]]),
        (THREE, 2, [[1.0626, 1.6519, 1.7823, -0.7823, -0.6519, -0.0626]]),
        (THREE, 2, [None, [1.1478, -0.8190, -0.7823, 1.7823, 1.8190, -0.1478]]),
        (THREE, 3, [[0.9661, 1.0965, 1.6857, -0.7484], [1.0555, 1.0923, -0.8745, 1.7267]]),
    ],
)
def test_diagonals_of_block_relative_gains(gains, size, rows):
    digits = "1234"[: len(gains)]

    def rest(taken):
        return "".join(digit for digit in digits if digit not in taken)

    for output, expected in zip(digits, rows, strict=False):
        if expected:
            outputs = output + rest(output)[: size - 1]
            structures = [
                written(f"{outputs}:{''.join(inputs)} {rest(outputs)}:{rest(inputs)}")
                for inputs in combinations(digits, size)
            ]
            blocks = [block for each in pair(gains, compare=structures).compared for block in each.blocks]
            found = [
                block.relative_gain.diagonal()[block.outputs.index(f"y{output}")]
                for block in blocks
                if f"y{output}" in block.outputs
            ]
            assert found == to_four_places(expected)


def test_a_whole_block_relative_gain():
    block = pair(ONE).structures[0].blocks[1]
    assert block.relative_gain == to_four_places([[0.8931, -0.0717], [-0.3207, 0.7849]])


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize(
    ("gains", "loops", "blocks", "niederlinski", "rga_number"),
    [
        (ONE, "312", "1:3 23:12", 1.9175, 2.4224),
        (TWO, "123", "13:13 2:2", 0.6233, 5.5615),  # The paper misses this block structure.
        (THREE, "1234", "12:12 34:34", 0.2774, 6.6273),
    ],
)
def test_the_choice(gains, loops, blocks, niederlinski, rga_number, plain):
    result = pair(gains, plain=plain)
    assert (str(result.best), str(result.structures[0])) == (written(loops), written(blocks))
    assert result.best.label == result.structures[0].label == "proven best"
    assert [result.best.niederlinski, result.best.rga_number] == to_four_places([niederlinski, rga_number])


def test_ties_share_a_place():
    places = {str(each): each.place for each in pair(THREE, top=8).structures}
    assert places[written("123:123 4:4")] == places[written("1:1 234:234")]
    assert places[written("124:124 3:3")] == places[written("134:134 2:2")] > places[written("123:123 4:4")]


def test_how_many_pairings_have_integrity():
    assert [len(pair(gains, top=24).pairings) for gains in (ONE, TWO, THREE)] == [4, 2, 1]


def test_positive_relative_gains_do_not_give_integrity():
    structure = measured(THREE, "4231")
    assert all(block.relative_gain.item() > 0 for block in structure.blocks)
    assert structure.integrity is False


def test_a_radius_above_one_is_not_called_unstable():
    eigenvalues = np.linalg.eigvals(normalised(THREE, single_loops(range(4), range(4))))
    assert sorted(eigenvalues) == to_four_places([0.3202, 0.3683, 1.0317, 2.2798])
    result = pair(THREE)
    assert result.best.stable_if_slow
    assert "of equal speed are stable" in result.notes[0]
    assert "unstable" not in " ".join(result.notes)


def test_the_series_reaches_the_inverse_only_in_the_limit():
    """With the update dB(i) = A dB(i-1), which the paper's equation 8 misstates."""
    iteration = np.eye(3) - normalised(TWO, single_loops(range(3), range(3)))
    total = step = np.diag(1 / TWO.diagonal())
    steps = 0
    while np.abs(total - np.linalg.inv(TWO)).max() > 1e-6:
        step = iteration @ step
        total, steps = total + step, steps + 1
    assert steps == 31
