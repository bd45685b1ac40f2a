"""Says in sentences where the measures disagree, and what a reader should know before trusting them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from batchproof.controllers.pairing.dynamics import normalised_gains
from batchproof.controllers.pairing.integrity import MOST_BLOCKS
from batchproof.controllers.pairing.measures import relative_gains
from batchproof.controllers.pairing.result import PairingResult, Structure
from batchproof.controllers.pairing.scaling import Array, is_singular
from batchproof.controllers.pairing.search.shortlist import tie_width
from batchproof.controllers.pairing.tuning import HIGHEST_PEAK, MOST_LOOPS
from batchproof.grammar.wording import listed

_LARGE_RELATIVE_GAIN = 10
_PLACES = 9  # Round gains land on a limit, where the last bits depend on the processor.
_SMALL_RELATIVE_GAIN = 0.25
_SLUGGISH = 5
_WORTH_LEAVING_OUT = 5


def frequency_text(result: PairingResult, frequency: float) -> str:
    return f"{frequency:.3g} rad/{result.gains.time_unit or 'time unit'}"


def briefly(rival: Structure | Mapping[str, str], best: Structure | None) -> str:
    """A pairing of many loops is easier to take in by how it differs from the best."""
    parts = list(map(str, rival.blocks) if isinstance(rival, Structure) else map("=".join, rival.items()))
    shared = set(map(str, best.blocks)) if best else set()
    own = [part for part in parts if part not in shared]
    if len(parts) - len(own) < _WORTH_LEAVING_OUT:
        return ", ".join(parts)
    return f"{', '.join(own)} (the rest as the best pairing)" if own else "the best pairing"


def cautions(result: PairingResult) -> Iterator[str]:
    """The best pairing is the one with the least S, which need not make it a good one."""
    best, gains = result.best, result.gains
    if best is None:
        return
    if best.objection:
        yield "it fails a screen"
    if round(best.spectral_radius, _PLACES) >= 1:
        yield "its loops interact strongly"
    arrays = {"relative gain": np.array([abs(block.relative_gain.item()) for block in best.blocks])}
    speeds = None if result.frequency else normalised_gains(gains)
    if speeds is not None and not is_singular(paired := _paired(result, best, speeds)):
        arrays["RNGA"] = relative_gains(paired).diagonal()
    for name, exact in arrays.items():
        values = exact.round(_PLACES)
        if values.min() < _SMALL_RELATIVE_GAIN or values.max() > _LARGE_RELATIVE_GAIN:
            worst = values.argmin() if values.min() < _SMALL_RELATIVE_GAIN else values.argmax()
            when = ", so quick loops will fight each other" if name == "RNGA" else ""
            yield f"the {name} of {best.blocks[worst]} is {values[worst]:.2g}, far from 1{when}"
    if result.robustness and result.robustness.may_be_singular:
        yield "the gains can be singular within their uncertainty"
    if result.tuning and result.tuning.peak > HIGHEST_PEAK:
        yield f"no PI settings were found with a sensitivity peak under {HIGHEST_PEAK:g}"
    if result.tuning and result.tuning.detuning >= _SLUGGISH:
        yield f"its PI loops must be {result.tuning.detuning:g} times as slow as the rule makes them"
    if gains.has_dynamics and not result.tuning and len(best.blocks) <= MOST_LOOPS:
        yield "no stable PI settings were found"


def _paired(result: PairingResult, best: Structure, matrix: Array) -> Array:
    rows = [result.gains.outputs.index(name) for name in best.pairs]
    return matrix[np.ix_(rows, [result.gains.inputs.index(name) for name in best.pairs.values()])]


def disagreements(result: PairingResult, choices: Mapping[str, Structure]) -> Iterator[str]:
    """`choices` has the pairing that each other measure prefers, where that is not the best."""
    best = result.best
    if best is None:
        return
    for measure, rival in choices.items():
        against = (
            rival.objection or f"its S is {rival.spectral_radius:.4g}, against {best.spectral_radius:.4g}"
        )
        yield f"{measure} prefers {briefly(rival, best)}, but {against}."
    if best.objection:
        yield f"The smallest S is at a pairing that the screens would reject: {best.objection}."
    if result.sweep and result.sweep.changes:
        change = result.sweep.changes[0]
        yield (
            f"At {frequency_text(result, change.frequency)} the smallest S passes from "
            f"{briefly(change.before, best)} to {briefly(change.after, best)}, so the choice depends on how "
            "fast the loops must be (see --frequency)."
        )
    yield from _dropped(result, best)
    yield from _about_blocks(result)


def _about_blocks(result: PairingResult) -> Iterator[str]:
    """Larger blocks hide more of the RGA, so only structures of one shape are compared."""

    def shape(structure: Structure) -> list[int]:
        return sorted(len(block.outputs) for block in structure.blocks)

    if result.structures and max(shape(first := result.structures[0])) > 1:
        alike = (each for each in result.structures if shape(each) == shape(first))
        rival = min(alike, key=lambda each: each.rga_number)
        if rival.rga_number < first.rga_number - tie_width(first.rga_number) and rival.place != first.place:
            yield (
                f"Of the listed structures with such blocks, the block relative gains prefer {rival}, but "
                f"its S is {rival.spectral_radius:.4g}, against {first.spectral_radius:.4g}."
            )


def _dropped(result: PairingResult, best: Structure) -> Iterator[str]:
    """S takes no account of how strong a variable is; the sums of a non-square RGA do."""
    gains, rga = result.gains, result.rga
    if rga is None or len(gains.outputs) == len(gains.inputs):
        return
    is_wide = len(gains.inputs) > len(gains.outputs)
    sums = dict(zip(gains.inputs if is_wide else gains.outputs, rga.sum(int(not is_wide)).real, strict=True))
    used = list(best.pairs.values() if is_wide else best.pairs)
    weakest = min(used, key=sums.__getitem__)
    strongest = max((name for name in sums if name not in used), key=sums.__getitem__)
    if sums[strongest] > sums[weakest] + 1e-9:
        yield (
            f"The sums of the RGA would keep {strongest} ({sums[strongest]:.4f}) rather than {weakest} "
            f"({sums[weakest]:.4f}). S does not weigh how strong a variable is."
        )


def notes(result: PairingResult) -> Iterator[str]:
    gains = result.gains
    if gains.steady is None:
        yield "These gains have no steady state, so the screens and the Niederlinski index do not apply."
    longer = max(gains.outputs, gains.inputs, key=len)
    if len(gains.outputs) == len(gains.inputs):
        if gains.ranges:
            yield "The ranges change nothing here: the measures of a square plant do not depend on units."
    elif not any(name in gains.ranges for name in longer):
        yield f"The RGA of a non-square plant depends on the units of {listed(longer)}: give each a range."
    if gains.has_dynamics and gains.steady is not None and result.rnga is None:
        yield "There is no RNGA: it needs a lag or a dead time on every gain, and K/(τ + θ) of full rank."
    if result.best:
        yield from _about_best(result, result.best)


def _about_best(result: PairingResult, best: Structure) -> Iterator[str]:
    if tied := [briefly(other, best) for other in result.pairings[1:] if other.place == 1]:
        yield f"S cannot tell the best pairing from {'; or '.join(tied)}."
    if len(result.gains.outputs) != len(result.gains.inputs):
        spare = [name for name in result.gains.inputs if name not in best.pairs.values()]
        loose = [name for name in result.gains.outputs if name not in best.pairs]
        yield f"The best pairing leaves {listed(spare or loose)} {'unused' if spare else 'uncontrolled'}."
        if len(best.blocks) > 1:
            own = "; ".join(f"{block} {block.relative_gain.item():.4g}" for block in best.blocks)
            yield f"Its measures are of the paired part alone, where the relative gains are: {own}."
    if round(best.spectral_radius, _PLACES) >= 1:
        outlook = {
            True: " Slow integral loops of equal speed are stable: all eigenvalues of D⁻¹G lie to the right.",
            False: " Slow integral loops of equal speed are not stable: D⁻¹G has an eigenvalue to the left.",
            None: "",
        }
        yield f"S is not under 1, so single loops interact strongly.{outlook[best.stable_if_slow]}"
    paired = _paired(result, best, result.gains.matrix)
    if best.spectral_radius <= tie_width(0) and np.count_nonzero(paired) > len(paired):
        yield "S is 0, yet some loops disturb others: neither S nor the RGA sees one-way interaction."
    largest = max(abs(block.relative_gain.item()) for block in best.blocks)
    if largest > _LARGE_RELATIVE_GAIN:
        yield f"A relative gain of {largest:.3g} makes this plant sensitive to small errors in its gains."
    if best.integrity is None and best.niederlinski is not None:
        yield f"With over {MOST_BLOCKS} loops, integrity was tried only for one or two loops closed or open."
