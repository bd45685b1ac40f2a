"""The three examples of Ko Jae-Wook's paper, and the notation in which it writes a structure."""

import numpy as np

from batchproof.controllers.pairing import Gains

ONE = np.array([[1, -0.1, 1], [-0.5, 0.6, 0.1], [-0.2, -0.8, 0.3]])
TWO = np.array([[1, 1, -0.1], [1, -3, 1], [0.1, 2, -1]])
THREE = np.array([[1, 0.7, 0.3, 0.2], [0.6, 1, 0.4, 0.35], [0.35, 0.4, 1, 0.6], [0.2, 0.3, 0.7, 1]])

FLIPS = Gains([[2, 1], [-1, 2]], lags=[[40, 4], [4, 40]], dead_times=[[8, 1], [1, 8]])
"""Its cross gains are weak but quick, so the best pairing changes with frequency."""


def written(notation):
    """`312` is y1=m3, y2=m1, y3=m2, and `1:3 23:12` is y1=m3, y2+y3=m1+m2."""
    blocks = [block.split(":") for block in notation.split()] if ":" in notation else enumerate(notation, 1)
    return ", ".join(
        f"{'+'.join('y' + k for k in str(rows))}={'+'.join('m' + k for k in columns)}"
        for rows, columns in blocks
    )
