"""What may be true of a process that is no longer seen, from what was seen of it before."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from batchproof.controllers.fault_tolerant.diagnosis.causes import Cause
from batchproof.controllers.fault_tolerant.diagnosis.diagnosis import Diagnosis
from batchproof.controllers.fault_tolerant.diagnosis.isolation import LEAD, Evidence, Verdict
from batchproof.controllers.fault_tolerant.diagnosis.signatures import Signatures
from batchproof.controllers.shared.qp import Array

_SIGMAS = 3


def is_in_doubt(diagnosis: Diagnosis) -> bool:
    """Whether anything has been seen but sure faults. A valve that was given up may not be stuck."""
    is_open = any(_is_open(cause, diagnosis.signatures) for cause in diagnosis.causes.all)
    return bool(is_open or diagnosis.state.alarm or diagnosis.noises.state.rung or not all(diagnosis.gains))


def possible_errors(diagnosis: Diagnosis) -> Array:
    """Columns that span what the filter's error may be. A sure fault lasts, and all else may have ended."""
    causes, signatures, isolator = diagnosis.causes, diagnosis.signatures, diagnosis.noises.isolator
    accepted, wild = causes.state, diagnosis.state.wild
    rest = signatures.error(accepted.rest)
    sure = sum((causes.error(each) for each in causes.all if not _is_open(each, signatures)), wild)
    columns = [sure, sure + rest, sum(map(causes.error, causes.all), wild + rest)]

    def rivals(evidence: Evidence, verdict: Verdict, after: list[Cause], of: list[int]) -> Iterator[Array]:
        drives = causes.drives_after(after, diagnosis.drives)
        energy = evidence.energy[verdict.rows, np.arange(len(verdict.rows))]
        with np.errstate(divide="ignore"):
            margins = np.minimum(_SIGMAS / np.sqrt(energy), np.abs(verdict.sizes))
        for sizes in (verdict.sizes - margins, verdict.sizes + margins):
            errors = isolator.errors(evidence, verdict._replace(sizes=sizes), drives, diagnosis.now, of)
            yield causes.truths(after, errors, of) + rest[:, None]

    if (evidence := accepted.evidence) and accepted.latest and _is_open(accepted.latest, signatures):
        columns += rivals(evidence, isolator.weigh(evidence), accepted.settled, accepted.latest.possible)
    if alarm := diagnosis.state.alarm:
        verdict = isolator.weigh(alarm.evidence)
        # A sensor that jumps as it sticks gives one wild reading, which says nothing of the process.
        if verdict.scores.max() > verdict.scores[signatures.is_spike].max(initial=0) + LEAD:
            columns += rivals(
                alarm.evidence, verdict, causes.all, verdict.not_ruled_out(~signatures.is_spike)
            )
    return np.column_stack(columns)


def _is_open(cause: Cause, signatures: Signatures) -> bool:
    has_rivals = not all(signatures.are_kin(cause.suspect, each) for each in cause.possible)
    return bool(cause.size and (has_rivals or cause.is_doubtful or not signatures.is_fault[cause.suspect]))
