"""A failed `eventually` says when its goal comes, by times that can be worked out by hand."""

import pytest

from batchproof import check, parse

PLANT = """
unit R1, R2
product A {
  react on R1 for 2..5
  dry on R2 for 4
}
batch A1 of A at 0, *
batch A2 of A at 5, *
"""


@pytest.mark.parametrize(
    ("formula", "line"),
    [
        (
            "always A2.waiting -> eventually A2.dry.running within 1",
            "`A2.dry.running` is true only at 9 h, 1 h too late.",
        ),
        ("eventually A1.done within 5", "`A1.done` is true only at 6 h, 1 h too late."),
        ("always A1.done -> eventually A1.react.running", "From then on, `A1.react.running` is never true."),
    ],
)
def test_the_report_says_when_the_goal_comes(formula, line):
    assert line in str(check(parse(f'{PLANT}check "it": {formula}')))


def test_a_goal_that_comes_in_time_is_not_blamed():
    report = str(
        check(parse(f'{PLANT}check "it": (eventually A1.done within 20) & (eventually done within 3)'))
    )
    assert ("`done` is true only" in report, "`A1.done`" in report) == (True, False)
