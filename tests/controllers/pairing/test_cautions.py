"""A relative gain that lies on a limit gets the same words, whichever way the arithmetic rounds."""

import pytest

from batchproof.controllers.pairing import pair


@pytest.mark.parametrize("scale", [1, 3, 7, 11, 0.1, 0.7, 12.5, 1e-3])
def test_a_relative_gain_of_just_a_quarter_is_within_the_limits(tmp_path, scale):
    path = tmp_path / "gains.csv"
    path.write_text(f",hot,cold\nlevel,5,{5 * scale:g}\ntemperature,112.5,{-37.5 * scale:g}\n")
    report = str(pair(path, force={"level": "hot"}))
    assert "0.2500" in report
    assert "far from 1" not in report
