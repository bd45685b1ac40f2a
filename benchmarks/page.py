"""The Gantt page with 2,000 steps: its size, and how soon it can be used. `python -m benchmarks.page`

Needs the `test` extra and Chromium (or its path in CHROMIUM).
"""

from __future__ import annotations

import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from batchproof.checker import CheckResult, check
from batchproof.grammar import parse
from batchproof.report.gantt import to_html
from benchmarks.families import named

if TYPE_CHECKING:
    from playwright.sync_api import Browser

MOST_BYTES, MOST_SECONDS = 3_000_000, 2.0
_OPENINGS = 5

# Presses a key, and gives the time since the page was asked for once the answer has been painted.
_PRESS = """async (key) => {
    dispatchEvent(new KeyboardEvent("keydown", { key }));
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return performance.now() / 1000;
}"""


def _results() -> Iterator[tuple[str, CheckResult]]:
    text = named("plant-200")
    yield "holds", check(parse(text))
    strict = parse(text.replace("tolerance any", "tolerance 2"))
    yield "violated", check(strict)
    yield "violated, --all", check(strict, all_findings=True)
    yield "a run for each finding", check(parse(pairs(1000)), all_findings=True)


def pairs(count: int) -> str:
    """The second batch of each pair is late if, and only if, the first overruns."""
    starts = (start for pair in range(count) for start in (6 * pair, 6 * pair + 2))
    batches = (f"batch P{number} of P at {start}" for number, start in enumerate(starts))
    return "\n".join(["unit U", "product P {", "  s on U for 2..3", "}", "max overruns 1", *batches])


def _open(browser: Browser, path: Path) -> tuple[float, float, float]:
    """Seconds until the cursor has first moved; then to pick the next entry; then to draw the whole run."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(path.as_uri())
    usable, picked, fitted = (page.evaluate(_PRESS, key) for key in ("ArrowRight", "j", "0"))
    page.close()
    return usable, picked - usable, fitted - picked


def main() -> int:
    from playwright.sync_api import sync_playwright  # The tests take `pairs` from here, with or without it.

    print("| result | findings | made in, CPU s | MB | usable after, s | pick, s | fit, s |")
    print("| --- " * 7 + "|")
    is_within_limits = True
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        executable = shutil.which(os.environ.get("CHROMIUM", "chromium"))
        browser = playwright.chromium.launch(executable_path=executable)
        path = Path(folder, "page.html")
        for name, result in _results():
            start = time.process_time()
            size = path.write_bytes(to_html(result).encode())
            making = time.process_time() - start
            openings = [_open(browser, path) for _ in range(_OPENINGS)]
            usable, pick, fit = map(statistics.median, zip(*openings, strict=True))
            print(
                f"| {name} | {len(result.findings):,} | {making:.1f} | {size / 1e6:.2f} "
                f"| {usable:.2f} | {pick:.2f} | {fit:.2f} |",
                flush=True,
            )
            is_within_limits &= size < MOST_BYTES and usable < MOST_SECONDS
    return 0 if is_within_limits else 1


if __name__ == "__main__":
    sys.exit(main())
