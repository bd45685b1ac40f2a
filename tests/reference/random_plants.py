"""Small random plants, as .sched text, that between them use every statement.

Starts drawn blindly break a rule at once and test little else. So each plant is first planned properly, and
then left alone, given a slip or two, or scrambled.
"""

import random
from dataclasses import dataclass
from decimal import Decimal

from tests.reference.random_formulas import Vocabulary, random_formula


def random_plant(seed, *, next_tick=True, checks=None):
    """The same seed gives the same plant, whatever the options, which only change its checks.

    `checks` is their number, by default up to three. Without `next_tick` they have no AX or EX.
    """
    rng = random.Random(seed)
    draft = _Draft(rng)
    words = draft.vocabulary()
    count = rng.choice([0, 0, 1, 2, 3]) if checks is None else checks
    formulas = [random_formula(rng, words, next_tick=next_tick) for _ in range(count)]
    lines = [f'check "c{number}": {formula}' for number, formula in enumerate(formulas, 1)]
    return "\n".join([f'plant "Random plant {seed}"', *draft.lines, *lines, ""])


@dataclass
class _Step:
    units: list
    nominal: int
    longest: int
    text: str


class _Draft:
    """Works in whole ticks, and scales them as it writes."""

    def __init__(self, rng):
        self.rng = rng
        self.lines = []
        self.care = rng.choices(["careful", "slips", "scrambled"], [4, 4, 2])[0]
        # In a "merge" several units feed the last one, so that batches compete for a tank.
        # In a "revisit" a batch stays in a unit or comes back to it.
        self.layout = rng.choices(["line", "free", "ring", "merge", "revisit"], [1, 2, 2, 3, 2])[0]
        self.tick = Decimal(rng.choice(["1", "1", "1", "0.5"]))
        self.units = [f"R{number}" for number in range(1, rng.randint(2, 3) + (self.layout == "merge") + 1)]
        self.resources = ["steam", "crew"][: rng.choice([0, 0, 0, 1, 1, 2])]
        self.names = "ABC"[: rng.randint(2, 3)]
        self.tanks, self.with_tank = [], set()
        self.cleaning = dict.fromkeys(self.units, 0)
        self.free = dict.fromkeys(self.units, 0)
        self.batches, self.spans, self.bars = [], {}, []
        self._settings()
        self._equipment()
        self.products = {name: self._product(name) for name in self.names}
        # A sequence cannot always be timed if a batch comes back to a unit.
        self.is_sequence = self.chance(0.08) and self.layout not in ("free", "revisit")
        if self.is_sequence:
            self._sequence()
        else:
            self._schedule()
        self.end = max(self.free.values())
        self._constraints()

    def vocabulary(self):
        products = sorted({batch[0] for batch in self.batches})
        times = [self.time(ticks) for ticks in range(self.end + 3)]
        steps = list(self.spans)
        return Vocabulary(self.units, self.tanks, self.resources, products, self.batches, steps, times)

    def chance(self, probability):
        return self.rng.random() < probability

    def slip(self, probability):
        return self.chance(probability * {"careful": 0, "slips": 1, "scrambled": 2}[self.care])

    def time(self, ticks):
        return str(ticks * self.tick)

    def maybe(self, probability, text):
        return text if self.chance(probability) else ""

    def add(self, *parts):
        if any(parts):
            self.lines.append(" ".join(filter(None, parts)))

    def _settings(self):
        pick = self.rng.choice
        self.add(self.maybe(0.2, f"time {pick(['s', 'min', 'h', 'd'])}"))
        self.add(self.maybe(0.05, "origin 2026-03-02 06:00"))
        self.add(self.maybe(0.2, f"storage {pick(['UIS', 'UIS', 'NIS', 'ZW', 'FIS', 'MIS'])}"))
        self.add(self.maybe(0.45, f"tolerance {pick(['any', 'any', self.time(1), self.time(2)])}"))
        self.overruns = self.chance(0.2)
        percentage = self.overruns and self.chance(0.5)
        if self.overruns:
            self.add("overrun", pick(["10%", "25%"]) if percentage else self.time(1))
        # Without a tick a percentage would make the grid, and so the plant, much finer.
        self.add(self.maybe(1 if percentage else 0.2, f"tick {self.tick}"))
        self.add(self.maybe(0.8 if self.overruns else 0.3, f"max overruns {pick([0, 1, 1, 2, 2])}"))

    def _equipment(self):
        rng = self.rng
        for unit in self.units:
            self.add("unit", unit, self.maybe(0.3, f"capacity {'400 kg' if self.slip(0.3) else '0.5 t'}"))
        if self.layout == "merge":
            groups = [self.units[:-1]]
        elif self.layout == "ring" and self.chance(0.4):
            groups = [self.units]
        else:
            served = rng.sample(self.units, rng.randint(0, len(self.units)))
            groups = [served] if served and self.chance(0.5) else [[unit] for unit in served]
        for number, group in enumerate(groups, 1):
            self.tanks.append(f"T{number}")
            self.with_tank.update(group)
            capacity = self.maybe(0.25, f"capacity {rng.choice([400, 500])} kg")
            self.add(f"tank T{number} from {', '.join(group)}", self.maybe(0.25, "slots 2"), capacity)
        for resource in self.resources:
            self.add(
                f"resource {resource} limit {rng.randint(1, 3) if self.slip(0.5) else rng.randint(3, 5)}"
            )
        for unit in self.units:
            change = f"from {rng.choice(self.names)} to {rng.choice(self.names)}"
            for products in ("", change):
                if self.chance(0.4 if self.layout == "revisit" else 0.2):
                    ticks = rng.randint(1, 3)
                    self.cleaning[unit] = max(self.cleaning[unit], ticks)
                    self.add("clean", unit, products, "for", self.time(ticks))

    def _product(self, name):
        self.add("product", name, self.maybe(0.7, f"size {self.rng.choice([400, 500])} kg"), "{")
        route = self._route(self.names.index(name))
        steps = [self._step(unit, last=number == len(route)) for number, unit in enumerate(route, 1)]
        self.lines += [f"  s{number} {step.text}" for number, step in enumerate(steps, 1)]
        self.add("}")
        return steps

    def _route(self, number):
        units = self.units
        match self.layout:
            case "line":
                return units
            case "ring":
                return [units[number % len(units)], units[(number + 1) % len(units)]]
            case "merge":
                feeder, other = units[number % (len(units) - 1)], self.rng.choice(units[:-1])
                return [*self.rng.choice([[], [], [other]]), feeder, units[-1]]
            case "revisit":
                here, there = self.rng.sample(units, 2)
                return self.rng.choice([[here, here], [here, here, there], [here, there, here]])
        return self.rng.choices(units, k=self.rng.choice([1, 2, 2, 3, 3]))

    def _step(self, unit, last):
        rng = self.rng
        units = [unit]
        if self.chance(0.15):
            units.append(rng.choice([other for other in self.units if other != unit]))
        nominal = rng.randint(1, 2 if self.layout == "merge" and not last else 4)
        longest, duration = nominal + self.overruns, self.time(nominal)
        if self.chance(0.17):
            longest = nominal + rng.randint(1, 2)
            duration += f"..{self.time(longest)}"
        elif self.chance(0.17):
            longest = nominal + rng.randint(0, 2)
            duration += (
                f" within {self.time(rng.randint(max(1, nominal - 2), nominal))}..{self.time(longest)}"
            )
        parts = ["on", " or ".join(units), "for", duration]
        if not last:
            policies = ["UIS", "UIS", "NIS", "ZW"] + ["FIS"] * 2 * self.with_tank.issuperset(units)
            policy = self.maybe(0.15 if self.layout == "merge" else 0.35, f"then {rng.choice(policies)}")
            limit = rng.randint(0, 2) if self.slip(0.5) else rng.randint(3, 5)
            parts += [policy, self.maybe(0.25 * ("ZW" not in policy), f"max wait {self.time(limit)}")]
        parts += [self.maybe(0.5, f"uses {resource} {rng.randint(1, 2)}") for resource in self.resources]
        return _Step(units, nominal, longest, " ".join(filter(None, parts)))

    def _sequence(self):
        products = self.rng.sample(self.names, 2)
        repeat = self.rng.randint(1, 2)
        self.add("sequence", ", ".join(products), "repeat 2" * (repeat == 2))
        for number in range(1, repeat + 1):
            for product in products:
                # Only an estimate of the spans, which serves to place the constraints.
                self._place(f"{product}{number}", self.products[product], 0)

    def _schedule(self):
        rng = self.rng
        lines = []
        for number in range(rng.randint(*{"merge": (4, 6), "ring": (2, 5)}.get(self.layout, (2, 4)))):
            in_turn = self.layout in ("ring", "merge")
            product = self.names[number % len(self.names)] if in_turn else rng.choice(self.names)
            name, steps = f"{product}{number + 1}", self.products[product]
            starts = self._place(name, steps, rng.choice([0, 0, 0, 1, 2]))
            due = max(1, self.spans[f"{name}.s{len(steps)}"][1] + rng.randint(0, 2) - 2 * self.slip(0.4))
            size = self.maybe(0.15, f"size {rng.choice([400, 450, 500])} kg")
            parts = [f"batch {name} of {product}", size, "at", ", ".join(starts)]
            lines.append([*parts, self.maybe(0.2, f"due {self.time(due)}")])
        if self.chance(0.5):
            rng.shuffle(lines)
        for parts in lines:
            self.add(*parts)

    def _place(self, batch, steps, ready):
        """Plans one batch after those already placed, and gives its starts as text."""
        rng = self.rng
        self.batches.append(batch)
        units = [rng.choice(step.units) for step in steps]
        lengths = [step.nominal if self.slip(0.4) else step.longest for step in steps]
        may_wait = self.layout == "merge" or self.slip(0.4)
        gaps = 0.5 if self.layout == "revisit" else 0.15
        if not may_wait:
            ready = max(ready, *(self.free[unit] - sum(lengths[:index]) for index, unit in enumerate(units)))
        starts = []
        for index, (step, unit, length) in enumerate(zip(steps, units, lengths, strict=True)):
            stays = index > 0 and unit == units[index - 1]
            start = (ready if stays else max(ready, self.free[unit])) + (index > 0 and self.chance(gaps))
            if index > 0 and not may_wait:
                self._occupy(units[index - 1], start)
            ready = start + length
            self._occupy(unit, ready)
            self.spans[f"{batch}.s{index + 1}"] = start, ready
            self.bars.append((unit, (start, ready)))
            star = index > 0 and self.chance(0.15 if self.care == "careful" else 0.25)
            written = "*" if star else self.time(self._disturbed(start, index))
            starts.append(written + (f" on {unit}" if unit != step.units[0] else ""))
        return starts

    def _occupy(self, unit, until):
        self.free[unit] = max(self.free[unit], until + self.cleaning[unit])

    def _disturbed(self, start, index):
        if self.care == "scrambled":
            if self.layout == "ring":
                return 3 * index + self.rng.randint(0, 1)
            if self.layout == "merge":
                return start // 4 * 3  # which makes ties
            if self.chance(0.4):
                return self.rng.randint(0, start + 2)
        return max(0, start + self.rng.choice([-2, -1, -1, 1])) if self.slip(0.15) else start

    def _constraints(self):
        rng = self.rng
        for unit in self.units:
            for _ in range(rng.choice([0, 0, 0, 0, 1, 1, 2])):
                anywhere = self.slip(0.6) or self.chance(0.15)
                start = rng.randint(0, self.end) if anywhere else self.free[unit] + rng.randint(0, 2)
                self.add(f"down {unit} from {self.time(start)} to {self.time(start + rng.randint(1, 3))}")
        # A downtime that begins at or just after a planned start decides who stays and when a unit is needed.
        if self.layout in ("revisit", "merge") and self.chance(0.2 if self.care == "careful" else 0.6):
            unit, span = rng.choice(self.bars)
            start = rng.choice([*span, span[1]])
            self.add(f"down {unit} from {self.time(start)} to {self.time(start + 1)}")
        pairs = [(step, after) for step in self.spans for after in self.spans if step[:2] != after[:2]]
        if self.is_sequence:
            # A sequence cannot be timed if it waits for a later batch.
            rank = self.batches.index
            pairs = [(step, after) for step, after in pairs if rank(step[:2]) > rank(after[:2])]
        elif not self.slip(0.4):
            pairs = [(step, after) for step, after in pairs if self.spans[step][0] >= self.spans[after][1]]
        for step, after in rng.sample(pairs, min(len(pairs), rng.choice([0, 0, 0, 1, 1, 2]))):
            self.add(f"require {step} after {after}")
        self.add(self.maybe(0.15, f"deadline {self.time(max(1, self.end + 1 - 3 * self.slip(0.5)))}"))
