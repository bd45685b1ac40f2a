"""Decides what an alarm was raised by."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.isolation import LEAD, Evidence, Verdict
from batchproof.controllers.fault_tolerant.diagnosis.noises import Noises
from batchproof.controllers.fault_tolerant.diagnosis.signatures import Signatures

Ruling = Literal["wait", "nothing", "spike", "revise", "noisier", "misfit", "cause"]
"""To revise is to find that the latest cause explains the alarm, once it is chosen afresh."""


class Hearing(NamedTuple):
    evidence: Evidence
    verdict: Verdict
    now: int
    is_due: bool
    by_revising: float
    has_failed: bool
    """A misfit is the likelier if there has been one before, or if an earlier cause is in doubt."""
    is_scatter: bool
    """Whether the residuals that seem noisier jump about, as noise does."""


def ruling(hearing: Hearing, signatures: Signatures, noises: Noises) -> Ruling:
    """One explanation must lead all the others, until the decision is due. Then the likeliest is taken."""
    verdict = hearing.verdict
    causes = np.where(signatures.is_spike, -np.inf, verdict.scores)
    best = int(causes.argmax())
    innocent: dict[Ruling, float] = {
        "nothing": 0,
        "spike": verdict.scores[signatures.is_spike].max(),
        "revise": hearing.by_revising,
    }
    guilty: dict[Ruling, float] = {
        "cause": causes[best],
        "noisier": noises.noisier - LEAD,
        "misfit": noises.misfit - LEAD,
    }
    if hearing.is_due and not hearing.is_scatter:
        del guilty["noisier"]
    lead = max(guilty.values()) - max(innocent.values())
    if lead <= LEAD:
        return max(innocent, key=innocent.__getitem__) if hearing.is_due or lead < -LEAD else "wait"

    near = causes >= causes[best] - LEAD
    is_clear = len(np.unique(signatures.families[near & signatures.is_fault])) <= 1
    explains = _explains(hearing, best, len(noises.widening))
    jump = verdict.sizes[best] * signatures.jump(best) * (signatures.suspects[best].shape == "offset")
    if explains and is_clear and noises.is_jump(jump):
        guilty["misfit"] = -np.inf
    elif hearing.has_failed:
        guilty["misfit"] += 3 * LEAD
    (second, _), (first, likeliest) = sorted((score, name) for name, score in guilty.items())[-2:]
    margin = 4 * LEAD if hearing.has_failed and likeliest == "misfit" else LEAD
    is_unsure = (likeliest == "cause" and not is_clear) or (likeliest == "noisier" and not hearing.is_scatter)
    if not hearing.is_due and (first - second <= margin or is_unsure):
        return "wait"
    stands_out = is_clear and not (near & ~signatures.is_fault).any()
    if likeliest == "cause" and not (explains and (stands_out or not hearing.has_failed)):
        return "misfit"
    return likeliest


def _explains(hearing: Hearing, suspect: int, outputs: int) -> bool:
    """Whether what it leaves could be noise. Its trace is that of a linear model, and so a little off."""
    row, fit = hearing.verdict.rows[suspect], hearing.verdict.fits[suspect]
    readings = (hearing.now + 1 - hearing.evidence.onsets[row]) * outputs
    return bool(hearing.evidence.total[row] - fit < 2 * readings + 3 * LEAD + 0.02 * fit)
