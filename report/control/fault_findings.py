"""What the diagnosis found in a utility's run, in sentences."""

from __future__ import annotations

from collections.abc import Iterator

from batchproof.controllers.fault_tolerant.diagnosis.findings import Fault, Misfit
from batchproof.controllers.fault_tolerant.results import UtilityRun
from batchproof.grammar.wording import listed
from batchproof.report.control.fault_phrases import amount, moment
from batchproof.report.shared.blocks import Remark

_ENDS = {"min": "lower limit", "max": "upper limit"}


def findings(run: UtilityRun) -> Iterator[Remark]:
    record = run.record
    if run.misfit:
        yield from _of_misfit(run, run.misfit)
    for fault, time in record.ended.items():
        times = f"from {moment(run, record.on_clock(fault).onset)} until about {moment(run, time)}"
        yield Remark("warn", f"A fault came and went, {times}: {_effect(run, fault)}.")
    for fault in run.faults:
        yield from _of_fault(run, fault)
    if run.left_off:
        is_no_help = run.is_blind or run.utility.tuning.get("offset_free")
        hint = "" if is_no_help else "; `offset free` makes up for a load"
        yield Remark("bad", f"That left {listed(run.left_off)} off the set-point{hint}.")
    if record.is_alarmed:
        yield Remark(
            "warn", f"An alarm at {moment(run, record.alarms[-1])} was still unexplained at the end."
        )
    elif not run.faults:
        yield _of_no_fault(run)
    for name, time in record.stuck.items():
        if not any((fault.channel, fault.shape) == (name, "stuck") for fault in run.faults):
            yield Remark("warn", f"The {name} sensor was found stuck at {moment(run, time)}.")


def _of_no_fault(run: UtilityRun) -> Remark:
    if run.record.stuck or run.record.ended:
        return Remark("", "No fault was left at the end.")
    if run.misfit:
        return Remark("", "No fault is named.")
    if run.simulated and run.fault_start is not None:
        return Remark("warn", f"The fault {run.simulated.name} was not detected.")
    return Remark("" if run.excesses else "good", "No fault was found.")


def _of_misfit(run: UtilityRun, misfit: Misfit) -> Iterator[Remark]:
    readings = f" the readings of {listed(misfit.outputs)}" if misfit.outputs else ""
    since = "the start" if misfit.onset == run.record.times[0] else f"about {moment(run, misfit.onset)}"
    until = "" if run.record.fits_again is None else f" until {moment(run, run.record.fits_again)}"
    yield Remark("warn", f"The model does not fit{readings}, from {since}{until}.")
    if misfit.explanations:
        yield Remark("", f"What would explain it: {listed(misfit.explanations, word='or', most=5)}.")
    else:
        paused = ", and nothing was compensated meanwhile" if run.compensation else ""
        yield Remark("", f"The watch went on for faults that stand out from that{paused}.")
    if run.is_there_from_the_start:
        yield Remark("", "Check the model's parameters, its stated noise, and the units of the columns.")


def _effect(run: UtilityRun, fault: Fault) -> str:
    size, is_high = amount(run, fault.channel, abs(fault.size)), fault.size > 0
    if fault.kind == "actuator":
        error = f"delivers {size} {'more' if is_high else 'less'} than commanded"
    else:
        error = f"reads {size} too {'high' if is_high else 'low'}"
    if fault.gain is not None:
        effect = f"has a gain of {fault.gain:.3g}, and so {error}"
    elif fault.position is not None:
        effect = f"is stuck at {amount(run, fault.channel, fault.position)}"
    else:
        effect = {
            "offset": error,
            "drift": f"drifts {'up' if is_high else 'down'} by {size} per {run.utility.model.time_unit}",
            "stuck": "is stuck, or at the end of its range: its reading no longer changes",
            "noise": f"has become noisy, with a standard deviation of {size}",
        }[fault.shape]
    return f"the {fault.channel} {fault.kind} {effect}"


def _of_fault(run: UtilityRun, fault: Fault) -> Iterator[Remark]:
    yield Remark("warn", f"{'Possible fault' if fault.alternatives else 'Fault'}: {_effect(run, fault)}.")
    times = f"Detected at {moment(run, fault.detected)} and isolated at {moment(run, fault.isolated)}"
    if (began := run.began(fault)) is None:
        yield Remark("", f"{times}; it seems to have begun at {moment(run, fault.onset)}.")
    else:
        yield Remark("", f"{times}; the simulated fault began at {moment(run, began)}.")
    if fault.alternatives:
        yield Remark("warn", f"The readings do not rule out: {listed(fault.alternatives, most=5)}.")
    if run.is_misnamed(fault):
        cause = "a disturbance, an error in the model or another fault"
        yield Remark("bad", f"No such fault was being simulated then: {cause} was taken for it.")
    if fault.too_large:
        ends = listed([f"{name} at its {_ENDS[end]}" for name, end in run.record.saturated.items()])
        even = f", even with {ends}" if ends else ""
        yield Remark("bad", f"It is too large to compensate: the set-points are out of reach{even}.")
    elif not (run.log or fault.shape == "noise"):
        yield Remark("", _compensation(run, fault))
    if (fault.kind, fault.shape) == ("sensor", "stuck") and not run.log:
        further = ", even further than without compensation" if run.compensation else ""
        risk = f"a change of load or another fault can move {fault.channel} unseen{further}"
        yield Remark("warn", f"The loop is running blind: {risk}. Repair the sensor, or take over by hand.")


def _compensation(run: UtilityRun, fault: Fault) -> str:
    if not run.compensation:
        return "Compensation was off."
    if (fault.kind, fault.shape) == ("sensor", "stuck"):
        if fault.compensated == 1:
            return f"Its readings were left out, so the control of {fault.channel} rests on the model."
        course = "partly as it" if round(100 * fault.compensated) else "as it"
        doubt = "what came before may have been a load, and may have ended"
        return f"The loop went on {course} would without compensation, since {doubt}."
    if run.unexplained:
        return "It was not compensated, since the model does not fit."
    if fault.compensated == 1:
        return "Compensation was on from then."
    percent = round(100 * fault.compensated)
    if run.is_blind:
        return f"Once the loop was blind, {f'only {percent} %' if percent else 'none'} of it was compensated."
    harm = f"would do harm under {'one of those' if fault.alternatives else 'a cause that is in doubt'}"
    if percent:
        return f"Only {percent} % of it was compensated, since more {harm}."
    return f"It was not compensated, since that {harm}."
