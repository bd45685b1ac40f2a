import math
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batchproof.grammar import InputError, parse

EXAMPLES = Path(__file__).parents[3] / "examples"
TANK = """\
time min
model tank {
  parameter area = 2
  state level = 1 in "m" within 0..3 noise 0.001
  input inflow = 0.3 within 0..1 rate -0.2..0.1
  let outflow = 0.3 * sqrt(level)
  level' = (inflow - outflow) / area
  output level noise 0.01
}
fault slow-pump on tank {
  actuator inflow gain 0.5 at 90 s until 4 from batch 2 to 3
}
"""
MATRICES = """\
model lag {
  state a
  state b
  input u
  output y
  matrix A = [[-1, 0],
              [1, -2]]
  matrix B = [1; 0]
  matrix C = [0, 1]
}
"""


def only_problem(text):
    with pytest.raises(InputError) as raised:
        parse(text)
    (problem,) = raised.value.problems
    return problem


def value_of(expression):
    return (
        parse(TANK.replace("area = 2", f"area = {expression}"))
        .dynamics.models["tank"]
        .parameters["area"]
        .value({})
    )


def test_a_model_keeps_its_signals_and_its_fault():
    dynamics = parse(TANK).dynamics
    model = dynamics.models["tank"]
    level, inflow = model.states["level"], model.inputs["inflow"]
    assert (level.value, level.unit, level.low, level.high, level.noise) == (1, "m", 0, 3, 0.001)
    assert (inflow.rate_low, inflow.rate_high, model.outputs["level"].noise) == (-0.2, 0.1, 0.01)
    (change,) = dynamics.changes("tank", ["slow-pump"])
    assert (change.effect, change.value, change.start, change.end) == ("gain", 0.5, 1.5, 4)
    assert (change.first_batch, change.last_batch) == (2, 3)
    assert dynamics.changes("tank") == ()


def test_bare_times_about_a_model_are_in_its_own_unit():
    (change,) = (
        parse(TANK.replace("model tank {", "model tank {\ntime s").replace("until 4", "until 400"))
        .dynamics.faults["slow-pump"]
        .changes
    )
    assert (change.start, change.end) == (90, 400)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8 / 4 / 2", 1),
        ("1 - 2 - 3", -4),
        ("2 × 3 − 1", 5),
        ("1 + 2 * (3 - -4)", 15),
        ("max(1, 5, 3) + min(2, .5)", 5.5),
        ("EXP(ln(3)) + log10(1e-40)", -37),
        ("step(0) + step(-1) + cos(pi)", 0),
        ("(" * 3000 + "7" + ")" * 3000, 7),
        ("+".join(["1"] * 3000), 3000),
    ],
    ids=lambda each: str(each)[:30],
)
def test_arithmetic(expression, value):
    assert value_of(expression) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        TANK.replace("level' =", "dlevel/dt ="),
        TANK.replace("level' =", "level’ ="),
        TANK.replace("\n", "\r\n").replace("state", "STATE").replace("  ", "\t"),
        TANK.replace("within 0..3", "max 3 min 0").replace("output level", "output level = level"),
    ],
)
def test_other_spellings_read_the_same(text):
    usual, other = (parse(each).dynamics.models["tank"] for each in (TANK, text))
    assert other.equations["level"].terms == usual.equations["level"].terms
    assert other.readings["level"].terms == ("level",)
    assert (other.states["level"].low, other.states["level"].high) == (0, 3)


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("sqrt(level)", "sqrt(levl)", 6, "did you mean level?"),
        ("sqrt(level)", "sqr(level)", 6, "no function sqr; did you mean sqrt?"),
        ("sqrt(level)", "log(level)", 6, "write ln or log10"),
        ("sqrt(level)", "sqrt(level, 2)", 6, "sqrt takes one value"),
        ("sqrt(level)", "__import__(level)", 6, "no function __import__"),
        ("sqrt(level)", "level.real", 6, "but found `.`"),
        ("0.3 * sqrt", "0.3 sqrt", 6, "write * between two factors"),
        ("0.3 * sqrt(level)", "3level", 6, "neither a number nor a name"),
        ("0.3 * sqrt", "0,3 * sqrt", 6, "write decimals with a point"),
        ("sqrt(level)", "sqrt(level", 6, "the line ends where it needs"),
        ("sqrt(level)", "outflow", 6, "outflow is defined by itself"),
        ("area = 2", "area = 1 / 0", 3, "it divides by 0"),
        ("area = 2", "area = (-8)^0.5", 3, "it needs (-8) ^ 0.5"),
        ("area = 2", "area = 9^9^9", 3, "this has no value"),
        ("area = 2", "area = 1e999", 3, "too large"),
        ("area = 2", "area = level", 3, "no parameter level"),
        ("parameter area", "parameter inflow", 5, "the name inflow is given twice"),
        ("level = 1 in", "level in", 4, "level has no start value"),
        ("level = 1 in", "level = 4 in", 4, "outside its range, 0..3"),
        ("0..3", "3..0", 4, "3 is above 0"),
        ("0..3", "0..3 min 1", 4, "the range is given twice"),
        ("noise 0.001", "noise -1", 4, "cannot be negative"),
        ("noise 0.001", "noise 1 noise 2", 4, "`noise` is given twice"),
        ("-0.2..0.1", "0.1..0.2", 5, "both fall and rise"),
        ("  level' = (inflow - outflow) / area\n", "", 4, "state level has no equation"),
        ("level' =", "inflow' =", 7, "no state inflow"),
        ("level' =", "next level =", 7, "`next` belongs in a discrete model"),
        ("level' =", "level =", 7, "write it like this: level' ="),
        ("model tank {", "model tank { discrete 1", 7, "a discrete model has no derivatives"),
        ("output level", "output height", 8, "nothing says what output height is"),
        ("  output level noise 0.01\n", "", 2, "model tank has no output"),
        ("on tank", "on tnk", 10, "did you mean tank?"),
        ("actuator inflow", "actuator level", 11, "no input level"),
        ("until 4", "until 1", 11, "ends before it begins"),
        ("2 to 3", "3 to 2", 11, "the last batch comes before the first"),
        ("gain 0.5 at 90 s", "stuck at 0.3", 11, "could be where it sticks, or when"),
        ("actuator inflow gain 0.5 at 90 s until 4", "initial level = 9", 11, "outside its range"),
        ("  actuator inflow gain 0.5 at 90 s until 4 from batch 2 to 3\n", "", 10, "this fault is empty"),
    ],
)
def test_a_mistake_gets_one_message_at_its_line(old, new, line, said):
    problem = only_problem(TANK.replace(old, new, 1))
    assert said in str(problem)
    assert problem.place.line == line


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("[1; 0]", "[1, 0]", "matrix B has 1 row, but the model has 2 states"),
        ("[1, -2]", "[1 -2]", "row 2 of matrix A has 1 number, but the model has 2 states"),
        ("matrix B = [1; 0]", "", "model lag has no matrix B"),
        ("matrix C", "matrix E", "write A, B, C or D"),
        ("matrix C = [0, 1]", "", "nothing says what output y is"),
        ("output y", "output y\na' = 1", "both matrices and equations"),
    ],
)
def test_wrong_matrices(old, new, said):
    assert said in str(only_problem(MATRICES.replace(old, new)))


def test_independent_mistakes_come_together():
    with pytest.raises(InputError) as raised:
        parse(TANK.replace("sqrt(level)", "sqrt(x)").replace("/ area", "/ y"))
    assert [problem.place.line for problem in raised.value.problems] == [6, 7]


def test_an_unknown_fault_gets_a_suggestion():
    with pytest.raises(InputError, match=r"no fault slow_pump; did you mean slow-pump\?"):
        parse(TANK).dynamics.check_faults(["slow_pump"])


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_a_damaged_file_is_read_or_refused(data):
    utility = "utility tank {\n sample 2\n horizon 2..9\n weight level 3\n limit level max 2\n}\n"
    words = (TANK + MATRICES + utility).replace("\n", " \n ").split(" ")
    for _ in range(2):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(
            st.sampled_from([*words, "0", "-1", "t", '""'])
        )
    try:
        dynamics = parse(" ".join(words)).dynamics
    except InputError as error:
        assert error.problems
        assert all(problem.place for problem in error.problems)
    else:
        assert all(
            math.isfinite(state.value)
            for model in dynamics.models.values()
            for state in model.states.values()
        )


def test_checking_a_file_with_models_loads_no_numerical_library():
    script = (
        "import sys; from batchproof.checker import check;"
        f"print(check({str(EXAMPLES / 'whole-plant.sched')!r}).verdict,"
        " *{'numpy', 'scipy'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        == "holds\n"
    )


@pytest.mark.parametrize("name", ["time", "state", "input", "next", "let"])
def test_a_state_may_be_called_as_a_line_begins(name):
    model = parse(TANK.replace("level", name)).dynamics.models["tank"]
    assert list(model.states) == [name]
