from fractions import Fraction

import pytest

from batchproof.grammar import InputError, parse


def plant(*lines, head="gains on R1"):
    body = ["inputs steam, feed range 2", "outputs heat, level", "gain 1 from steam to heat", *lines]
    return "\n".join(["unit R1", head + " {", *body, "}", ""])


def test_every_clause():
    text = plant(
        "GAIN −2.5e-1 from feed to level dead time 90 s lag 30 min integrating uncertainty 5 %",
        'gain +3 from "jacket flow" to heat delay 2',
        'input "jacket flow"',
        "uncertainty 10%",
        "force heat with steam",
        "forbid level with steam",
        head="gains heating on R1",
    )
    stated = parse(text).gains["heating"]
    gain = stated.gains["level", "feed"]
    assert (gain.value, gain.lag, gain.dead_time) == (Fraction(-1, 4), Fraction(1, 2), Fraction(1, 40))
    assert (gain.integrating, gain.uncertainty, stated.uncertainty) == (
        True,
        Fraction(1, 20),
        Fraction(1, 10),
    )
    assert stated.gains["heat", "jacket flow"].dead_time == 2
    assert {name: each.range for name, each in stated.inputs.items()} == {
        "steam": None,
        "feed": 2,
        "jacket flow": None,
    }
    assert (stated.unit, stated.forced, stated.forbidden) == (
        "R1",
        (("heat", "steam"),),
        (("level", "steam"),),
    )


def test_keywords_may_be_names():
    text = "unit gain\ngains on gain {\ninput lag, range\noutput time\ngain 1 from lag to time lag 2\n}"
    assert parse(text).gains["gain"].gains["time", "lag"].lag == 2


def test_dynamics_do_not_refine_the_schedule_s_tick():
    assert parse(plant("gain 1 from feed to level lag 0.001")).tick == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plant("gain 1 from stem to level"), "6:13: no input stem; did you mean steam?"),
        (plant("forbid levl with feed"), "6:8: no output levl; did you mean level?"),
        (plant(head="gains on R2"), "2:10: no unit or tank R2; did you mean R1?"),
        (plant("gain 1 from heat to steam"), "6:13: heat is an output, not an input"),
        (plant("gain 2 from steam to heat"), "6:1: the gain from steam to heat is given twice"),
        (plant("output steam"), "6:8: the variable steam is given twice"),
        (plant("input x range 0"), "6:15: a range must be above 0"),
        (plant("gain 1 from feed to heat lag -1"), "cannot be negative"),
        (plant("gain 1 from feed to heat lag 1 lag 2"), "`lag` is given twice"),
        (plant("gain nan from feed to heat"), "6:6: expected a number"),
        (plant("gian 1 from feed to heat"), "did you mean gain?"),
        (plant("uncertainty 100%"), "must be under 100%"),
        (plant("uncertainty 1%", "uncertainty 2%"), "7:13: `uncertainty` is given twice"),
        (plant("force heat with steam", "force level with steam"), "7:18: a forced pair for steam"),
        (plant("force heat with steam", "forbid heat with steam"), "7:1: a rule for heat with steam"),
        (plant("force level with steam"), "6:1: this pair has no gain"),
        (plant("uncertainty 1% {", "}"), "takes no { } block"),
        (plant() + plant().removeprefix("unit R1\n"), "the set of gains R1 is given twice"),
        ("unit R1\ngains on R1\n", "this block has no gain in it"),
    ],
)
def test_one_mistake_gives_one_located_error(text, message):
    with pytest.raises(InputError) as raised:
        parse(text)
    (problem,) = raised.value.problems
    assert message in str(problem)
