"""Every .sched text of the examples and the manual, and one with the rarer ways to use a name."""

import re
from pathlib import Path

from batchproof.grammar.errors import Place

ROOT = Path(__file__).resolve().parents[3]
CURSOR = "‸"

RARE = """\
calendar Days 0..20 every 24
unit R1, "R-2" works in Days
tank T1 from R1
resource steam limit 9
material Milk stock 5
product A {
  mix on R1 or "R-2" for 1 uses steam 2
  "let stand" on "R-2" from mix for 2 after start of mix + 1 takes Milk 1
}
product B { mix on R1 for 1 }
clean R1 from A to B for 1 with steam
batch S of A starts 0, "let stand" at 1 every 4 repeat 2
batch R1 of B at 12
require R1.mix after start of S2."let stand"
check sound: always R1.running & !R1.done & S1.mix.finished -> !T1.has(A) | T1.has(S2) | steam < 3 | Milk > 1
weigh S2.mix in 5 out 5 sigma 1
model A {
  parameter k = 2
  state mix = k within 0..k*9
  input steam = 1
  dmix/dt = max(steam, 0) - delay(mix, k) / k + sin(t)
  output mix noise k / 100
}
fault slow-start on A { parameter k = 3 }
gains heating on T1 {
  inputs steam range 2, mix
  outputs top
  gain 1 from steam to top
  force top with steam
}
controller own for A.mix on R1 {
  sample 0.5
  move mix within 0..1
  track top tolerance 1 noise 1
  reference top = 1
}
"""

TEXTS = {
    "rare": RARE,
    **{path.name: path.read_text(encoding="utf-8") for path in sorted((ROOT / "examples").rglob("*.sched"))},
    **{
        f"{page.name}-{number}": block
        for page in sorted((ROOT / "docs").glob("*.md"))
        for number, block in enumerate(re.findall(r"(?ms)^```sched.*?\n(.*?)^```$", page.read_text("utf-8")))
    },
}


def at_cursor(marked):
    *above, line = marked.partition(CURSOR)[0].split("\n")
    return marked.replace(CURSOR, ""), Place("", len(above) + 1, len(line) + 1)
