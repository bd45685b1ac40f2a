"""What a controller concludes from its readings. Times count from its first sample."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, cast

from batchproof.controllers.fault_tolerant.diagnosis.causes import Cause
from batchproof.controllers.fault_tolerant.diagnosis.diagnosis import Diagnosis
from batchproof.controllers.fault_tolerant.diagnosis.suspects import Suspect

Status = Literal["settling", "normal", "alarm", "isolated", "misfit"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Fault:
    kind: Literal["actuator", "sensor"]
    channel: str
    shape: Literal["offset", "drift", "stuck", "gain", "noise"]
    size: float
    """Delivered less commanded, or read less true; for a drift, that per unit of time.

    For noise, the standard deviation of the readings.
    """
    onset: float
    """The estimated time of the first reading that it reached."""
    detected: float
    isolated: float
    alternatives: tuple[str, ...] = ()
    """Other causes that the readings do not rule out."""
    too_large: bool = False
    """The inputs' limits leave no way to hold the set-points against it."""
    gain: float | None = None
    """For a changed gain: delivered over commanded, or read over true."""
    position: float | None = None
    """For a stuck actuator: what it delivers."""
    compensated: float = 1.0
    """The share of it that is made up for: less than 1 if more would do harm under another cause."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Misfit:
    """The readings differ from the model in a way that no fault explains."""

    onset: float
    """0 if it may never have fitted."""
    detected: float
    outputs: tuple[str, ...] = ()
    """Those that stray from the model for no known reason."""
    explanations: tuple[str, ...] = ()
    """Else what would explain it: a change of load, an error in the model, or a fault that looks like one."""


def findings_of(diagnosis: Diagnosis) -> tuple[list[Fault], Misfit | None]:
    state, sample = diagnosis.state, diagnosis.process.sample
    found = [
        *(_of_cause(diagnosis, cause) for cause in diagnosis.causes.all if cause.size),
        *_of_noise(diagnosis),
    ]
    misfits = [each for each in found if isinstance(each, Misfit)]
    if diagnosis.noises.state.rung:
        misfits.append(
            Misfit(
                onset=state.misfit[0] * sample, detected=state.misfit[1] * sample, outputs=tuple(state.strays)
            )
        )
    misfit = None
    if misfits:
        explanations = (each for misfit in misfits for each in misfit.explanations if not misfits[-1].outputs)
        misfit = Misfit(
            onset=min(each.onset for each in misfits),
            detected=min(each.detected for each in misfits),
            outputs=misfits[-1].outputs,
            explanations=tuple(dict.fromkeys(explanations)),
        )
    return [each for each in found if isinstance(each, Fault)], misfit


def blind_spots(diagnosis: Diagnosis) -> list[str]:
    names, noises = diagnosis.signatures.suspects, diagnosis.noises
    traceless, twins = noises.isolator.blind_spots(noises.weights)
    return [
        *(f"no output would show the {names[each]}" for each in traceless),
        *(f"the {names[first]} cannot be told from the {names[second]}" for first, second in twins),
    ]


def _of_cause(diagnosis: Diagnosis, cause: Cause) -> Fault | Misfit:
    signatures, sample = diagnosis.signatures, diagnosis.process.sample
    kind, channel, shape, *_ = signatures.suspects[cause.suspect]
    likeliest: dict[tuple[int, bool], Suspect] = {}
    for each in (cause.suspect, *cause.possible):
        # To a changed gain or a stuck valve, another gain in the model is no alternative but the same thing.
        is_apart = signatures.is_model[each] and shape not in ("gain", "stuck")
        likeliest.setdefault((signatures.families[each], is_apart), signatures.suspects[each])
    if cause.is_doubtful or kind == "load":
        onset = 0 if cause.is_doubtful and not diagnosis.state.misfit else cause.onset * sample
        vague = ["an error in the model"] * (cause.is_doubtful and kind != "model")
        return Misfit(
            onset=onset,
            detected=cause.detected * sample,
            explanations=(*vague, *map(str, likeliest.values())),
        )
    return Fault(
        kind=cast(Any, kind),
        channel=channel,
        shape=cast(Any, shape),
        size=cause.size if shape == "drift" else float(cause.value + cause.wandered),
        onset=cause.onset * sample,
        detected=cause.detected * sample,
        isolated=cause.isolated * sample,
        alternatives=tuple(map(str, [*likeliest.values()][1:])),
        gain=1 + cause.size if shape == "gain" else None,
        position=float(signatures.origins[cause.suspect] + cause.size) if shape == "stuck" else None,
        compensated=cause.share * diagnosis.joint_share,
    )


def _of_noise(diagnosis: Diagnosis) -> Iterator[Fault | Misfit]:
    process = diagnosis.process
    for name, samples in diagnosis.state.noisy.items():
        onset, detected, isolated = (each * process.sample for each in samples)
        if not (noise := diagnosis.noises.noise_of(process.outputs.index(name))):
            continue
        if samples[0] <= diagnosis.causes.state.first:
            yield Misfit(
                onset=onset * bool(diagnosis.state.misfit),
                detected=detected,
                explanations=(f"a noise of {noise:.2g} on {name}",),
            )
        else:
            yield Fault(
                kind="sensor",
                channel=name,
                shape="noise",
                size=noise,
                onset=onset,
                detected=detected,
                isolated=isolated,
                compensated=0,
            )
