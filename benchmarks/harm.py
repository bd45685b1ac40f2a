"""Does compensation ever leave a loop worse off? Random loops meet each cause with it and without it.

python -m benchmarks.harm --loops 100
"""

from __future__ import annotations

import argparse
from collections import Counter
from dataclasses import dataclass

import numpy as np

from batchproof.controllers.fault_tolerant.results import UtilityRun
from batchproof.controllers.fault_tolerant.run import run_controller
from batchproof.grammar import parse

CAUSES = (
    "load",
    "load and fault",
    "model",
    *(f"actuator {shape}" for shape in ("offset", "gain", "stuck", "drift")),
    *(f"sensor {shape}" for shape in ("offset", "gain", "stuck", "drift", "noise")),
)
_PARAMETERS = {"load": 0, "outlet": 1, "slow": 1, "gain": 1, "late": 0}
_NOISE, _START = 0.01, 60


@dataclass(frozen=True)
class Trial:
    text: str
    cause: str
    channel: str
    compensated: UtilityRun
    error: float
    error_without: float
    """The RMS of the true outputs less their set-points from the change on, in units of the noise."""

    @property
    def is_harmed(self) -> bool:
        return self.error > 1.05 * self.error_without + 1

    @property
    def is_helped(self) -> bool:
        return self.error < 0.7 * self.error_without - 1

    @property
    def verdict(self) -> str:
        run = self.compensated
        if not run.fault:
            return "misfit" if run.misfit else "nothing"
        if any(each.channel != self.channel and not each.alternatives for each in run.faults):
            return "wrong"
        if run.fault.alternatives:
            return "tie"
        return (
            "named"
            if self.cause in (f"{run.fault.kind} {run.fault.shape}", "load and fault")
            else "other shape"
        )


def trial(seed: int, cause: str) -> Trial:
    """Even seeds give stable loops, and odd ones have a level that integrates."""
    rng = np.random.default_rng([seed, CAUSES.index(cause)])
    size = int(rng.integers(1, 3))
    change, channel = _change(rng, cause, int(rng.integers(size)))
    settings = ["sample 1", "run 300", *["offset free"] * (rng.random() < 0.5)]
    moves = [f"setpoint y{rng.integers(size)} by {rng.uniform(-0.4, 0.4):.2f} at {at}" for at in (120, 200)]
    text = "\n".join(
        [
            *("time min", "model loop {", *_model(rng, size, integrates=bool(seed % 2)), "}"),
            *("utility loop {", *settings, "}"),
            *("disturbance moves on loop {", *moves, "}"),
            f"fault cause on loop {{\n{change}\n}}",
        ]
    )
    runs = [
        run_controller(parse(text), fault="cause", compensation=each, seed=seed) for each in (True, False)
    ]
    return Trial(text, cause, channel, runs[0], *map(rms_error, runs))


def _model(rng: np.random.Generator, size: int, *, integrates: bool) -> list[str]:
    """Each output has a feed that may lag or be delayed, and then a vessel from which a load draws."""
    lines = []
    for i in range(size):
        coupling = f" + {rng.uniform(-0.5, 0.5):.2f} * (u{1 - i} - 1)" * (size - 1)
        lines.append(f"let pipe{i} = 1 + gain{i} * (u{i} - 1){coupling}")
        feed = f"delay(pipe{i}, late{i} + {rng.choice([0, 0, 0, 2, 4])})"
        if rng.random() < 0.5:
            lines += [f"state f{i} = 1 noise 0.0005", f"f{i}' = ({feed} - f{i}) / {rng.uniform(1, 6):.1f}"]
            feed = f"f{i}"
        drain = "1" if integrates and not i else rng.choice([f"x{i} / 2", f"sqrt(abs(x{i}) / 2)"])
        lines += [
            *(f"parameter {name}{i} = {value}" for name, value in _PARAMETERS.items()),
            f"input u{i} = 1 within 0..3{' rate 0.1' * (rng.random() < 0.3)}",
            f"state x{i} = 2 noise {rng.choice([0.0005, 0.001, 0.003])}",
            f"x{i}' = ({feed} - outlet{i} * {drain} - load{i}) / (slow{i} * {rng.uniform(2, 10):.1f})",
            f"output y{i} = x{i}{f' - load{i}' * (rng.random() < 0.2)} noise {_NOISE}",
        ]
    return lines


def _change(rng: np.random.Generator, cause: str, i: int) -> tuple[str, str]:
    """From hardly more than the noise to a quarter of the operating point."""
    size = rng.choice([-1, 1]) * 0.5 * 10 ** rng.uniform(-1.2, 0)
    if cause == "load":
        load = rng.choice([f"load{i} = {size:.3f}", f"outlet{i} = {1 + size:.3f}"])
        return f"parameter {load} at {_START}{f' until {rng.integers(70, 250)}' * (rng.random() < 0.3)}", ""
    if cause == "load and fault":
        fault, channel = _change(rng, rng.choice(CAUSES[3:]), i)
        load, later = _change(rng, "load", 0)[0], rng.integers(_START, 200)
        return f"{load}\n{fault.replace(f'at {_START}', f'at {later}')}", channel
    if cause == "model":
        errors = [
            f"slow{i} = {2 ** rng.uniform(-1, 1):.2f}",
            f"gain{i} = {1.5 ** rng.uniform(-1, 1):.2f}",
            f"late{i} = {rng.integers(1, 4)}",
        ]
        return "\n".join(f"parameter {each}" for each in rng.permutation(errors)[: rng.integers(1, 4)]), ""
    kind, shape = cause.split()
    channel, is_sensor = f"{'y' if kind == 'sensor' else 'u'}{i}", kind == "sensor"
    value = {
        "offset": f"{size:.3f}",
        "gain": f"{1 + size / (1 + is_sensor):.3f}",
        "stuck": "" if is_sensor else rng.choice(["", f"{1 + size:.3f}"]),
        "drift": f"{size / 100:.5f}",
        "noise": f"{_NOISE * 3 + abs(size) / 2:.3f}",
    }[shape]
    return f"{kind} {channel} {shape} {value} at {_START} min", channel


def rms_error(run: UtilityRun) -> float:
    errors = (run.record.outputs - run.record.setpoints)[_START:]
    return np.inf if run.stopped else float(np.sqrt((errors**2).mean()) / _NOISE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loops", type=int, default=100, help="for each cause")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", choices=CAUSES, action="append")
    arguments = parser.parse_args()
    for cause in arguments.only or CAUSES:
        counts: Counter[str] = Counter()
        for seed in range(arguments.first, arguments.first + arguments.loops):
            each = trial(seed, cause)
            counts.update([each.verdict, *["helped"] * each.is_helped, *["harmed"] * each.is_harmed])
            if each.is_harmed or each.verdict == "wrong":
                print(
                    f"  seed {seed}: {each.verdict}, error {each.error:.1f} against {each.error_without:.1f}"
                )
        print(
            f"{cause}: {', '.join(f'{count} {name}' for name, count in sorted(counts.items()))}", flush=True
        )


if __name__ == "__main__":
    main()
