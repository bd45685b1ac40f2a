"""Times `margin` and `repair` against `check`, as whole processes: `python -m benchmarks.margin`."""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

from benchmarks import families, processes

MOST_RATIO = 10
_REPEATS = 3


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        padded, tight = Path(scratch, "padded-200.sched"), Path(scratch, "plant-200.sched")
        padded.write_text(families.named("padded-200"), encoding="utf-8")
        tight.write_text(families.named("plant-200").replace("tolerance any", ""), encoding="utf-8")
        check, margin, repair = (
            processes.measure([*processes.BATCHPROOF, command, path, "--json"], repeats=_REPEATS)
            for command, path in (("check", padded), ("margin", padded), ("repair", tight))
        )
    if check.status or margin.status or repair.status:
        print("a command failed")
        return 1
    margins, moves = json.loads(margin.output)["margins"], json.loads(repair.output)["moves"]
    print(f"CPU seconds, least of {_REPEATS}, and as a multiple of check")
    for title, run in (
        ("check padded-200", check),
        (f"margin padded-200: {len(margins):,} margins, at most {MOST_RATIO} times", margin),
        (f"repair plant-200 with no tolerance: {len(moves):,} moves", repair),
    ):
        print(f"{title:<54}{run.seconds:>6.2f}{run.seconds / check.seconds:>6.1f}")
    return 0 if margin.seconds <= MOST_RATIO * check.seconds else 1


if __name__ == "__main__":
    sys.exit(main())
