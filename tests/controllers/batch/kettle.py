"""A small plant from no paper, which simulates in a moment: a kettle heated through a jacket."""

from batchproof.grammar import parse

SCHEDULE = """\
time h
unit K1, K2
product jam {
  boil on K1 or K2 for 1
}
sequence jam repeat 10
"""

MODEL = """\
model kettle {
  time min
  parameter loss = 0.01
  input steam = 20 in "%" within 0..100
  input stirrer = 1
  state jacket = 20
  state T = 20 in "°C" within 0..140
  state set = 0
  jacket' = (20 + 1.5 * steam - jacket) / 3
  T' = 0.1 * stirrer * (jacket - T) - loss * (T - 20)
  set' = 0.012 * exp((T - 70) / 25) * (1 - set)
  output T noise 0.05
  output set noise 0.0005
}
"""

CONTROLLER = """\
controller heat for jam.boil {
  model kettle
  sample 3
  move steam
  track T tolerance 1
  reference T = 20 at 0, 20 at 3, 70 at 30
  quality set target 0.39 tolerance 0.0005
  regress batches 20
  start steam with PI on T gain 1 integral 15
}
"""

TEXT = SCHEDULE + MODEL + CONTROLLER


def edited(*changes, text=TEXT):
    """Each pair of arguments is a piece of the file and what replaces it."""
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def plant(*changes, extra=""):
    return parse(edited(*changes) + extra)
