"""Names that are taken for units of their own, and may stand for others: `R01`, `R1-3`, `T1 to R1`, `R*`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from itertools import takewhile

from batchproof.grammar.limits import NAME_CHARACTERS
from batchproof.grammar.tables.gantt.batches.likeness import are_alike, gist, may_be_one
from batchproof.grammar.tables.gantt.batches.names import natural, skeleton
from batchproof.grammar.tables.gantt.batches.unit_lists import members_of

_NUMBERED = re.compile(r"(\D*?)[\W_]*(\d.*|(?<=[\W_])[A-Za-z])")
_TAG = re.compile(r"^\D+\d+(?= \D)|(?<![^\W\d_])[^\W\d_]+-?\d+(?:[A-Z]\b)?(?![\d']|[^\W\d_]+\b|\.\d)")
TWO_NUMBERS = re.compile(r"(\D*)\d+[-/]\d+")
_REMARKED = re.compile(r"([^\W\d_]+-?\d+) ?\(.*\)")
_ROUTE = re.compile(r"[>→]|\s(?:to|into)\s", re.IGNORECASE)
_LIST = re.compile(r"&|\.\.|\s(?:or|and)\s", re.IGNORECASE)
_MOST_COMPARED = 100
_LATER_NUMBERS = frozenset("23456789")
_WILDCARD = re.compile(r"(.*?)(?:[*#]+|(?<=\w)\?+|(?<=[A-Z\d -])x+)")
_QUANTIFIED = re.compile(
    r"(?:all|alle|any|both|each|every|tous|toutes|todos|todas|все)(?: (.*))?"
    r"|(?:(?:whole|entire) )?(?:plant|site|factory|everything)|(?:whole|entire) (?:line|area|train)",
    re.IGNORECASE,
)


def other_readings(
    names: Sequence[str], settled: Container[str], are_two: Callable[[str, str], bool]
) -> dict[str, list[str]]:
    """What each name in doubt would stand for. Of two spellings, the later stands for the earlier."""
    names = [name for name in names if len(name) <= NAME_CHARACTERS]  # Longer ones are refused later.
    known = _Names(names)
    likes = {
        name: [other for other in known.like(name) if not are_two(name, other)]
        for name in names
        if name not in settled
    }
    # `M1` may be `Mixer 1` or `Mill 1`, which are not one for all that.
    readings = {name: fuller for name, own in likes.items() if len(fuller := _fuller(name, own)) > 1}
    vague = {*readings}
    for name, own in likes.items():
        if name not in vague:
            before = (other for other in takewhile(name.__ne__, own) if other not in vague)
            earlier = min(before, key=lambda other: abs(len(other) - len(name)), default=name)
            others = [earlier] if earlier != name else known.swept_by(name) or known.named_in(name)
            # What an earlier name stands for takes its place, so that no two stand for each other.
            if others := [each for each in _in_the_end(others, readings) if each != name]:
                readings[name] = others
    return {name: _in_the_end(others, readings) for name, others in readings.items()}


def _fuller(name: str, likes: Sequence[str]) -> list[str]:
    """Those that are longer, and unlike each other."""
    fuller: list[str] = []
    for other in likes:
        if len(skeleton(other)) > len(skeleton(name)) and not any(are_alike(other, each) for each in fuller):
            fuller.append(other)
    return fuller


def _in_the_end(names: Sequence[str], readings: Mapping[str, Sequence[str]]) -> list[str]:
    ends = (_in_the_end(readings[name], readings) if name in readings else [name] for name in names)
    return list(dict.fromkeys(name for own in ends for name in own))


def _stem_and_number(name: str) -> tuple[str, str]:
    parts = _NUMBERED.fullmatch(name)
    return (parts[1], skeleton(parts[2])) if parts else (name, "")


def _ascends(names: Sequence[str]) -> bool:
    return natural(names[0]) < natural(names[-1])


class _Names:
    def __init__(self, names: Sequence[str]) -> None:
        self._parts = {name: _stem_and_number(name) for name in names}
        self._spelt: dict[str, list[str]] = defaultdict(list)
        self._outlined: dict[tuple[str, ...], list[str]] = defaultdict(list)
        self._kinds: dict[str, list[str]] = defaultdict(list)
        for name, (stem, number) in self._parts.items():
            self._spelt[skeleton(name)].append(name)
            self._outlined[gist(name).outline].append(name)
            if number:
                self._kinds[skeleton(stem)].append(name)
        self._members = {name: members_of(name) for name in names}
        # `K1-1` is no range, so `K1-2` beside it is none either.
        pairs = {name: pair[1] for name in names if (pair := TWO_NUMBERS.fullmatch(name))}
        families = {stem for name, stem in pairs.items() if not _ascends(self._members[name])}
        self._members |= {name: [] for name, stem in pairs.items() if stem in families}
        self._listed_by: dict[str, set[str]] = defaultdict(set)
        for name, members in self._members.items():
            self._note_list(name, members)

    def _note_list(self, name: str, members: Sequence[str]) -> None:
        """Two lists may share a unit that has no bar of its own. `K1-2` and `K1-3` count as one list."""
        stems, numbers = zip(*map(_stem_and_number, members or [name]), strict=True)
        is_sure = _ROUTE.search(name) or (all(numbers) and _LIST.search(name))
        are_of_a_kind = all(numbers) and len(set(stems)) == 1
        if remarked := _REMARKED.fullmatch(name):
            self._listed_by[skeleton(remarked[1])].add(name)
        for member in members if len(members) > 1 and (is_sure or are_of_a_kind) else ():
            self._listed_by[skeleton(member)].add(name if is_sure else members[0])

    def like(self, text: str) -> list[str]:
        """The names that may be this one, spelt another way or cut short."""
        near = self._outlined.get(gist(text).outline, [])
        short = [name for name in near[:_MOST_COMPARED] if are_alike(text, name)]
        same = self._spelt.get(skeleton(text), [])
        return same if len(same) > 1 else [*short, *same]  # Each in the order of the table.

    def named_in(self, name: str) -> list[str]:
        """Nothing, unless some other cell names one of them too."""
        words = [self._spelt.get(skeleton(word)) for word in re.split("[ -]", name)]
        tags = [*_TAG.findall(name), *(word[0] for word in words if word and all(words))]
        met = {
            text: [each for each in self._spelt.get(skeleton(text)) or self.like(text) if each != name][:1]
            for text in (*self._members[name], *tags)
            if skeleton(text) != skeleton(name)
        }
        lists = {text: len(self._listed_by.get(skeleton(text), ())) for text in met}
        if not any(met[text] or lists[text] > 1 for text in met):
            return []
        return [each for text, known in met.items() for each in known or [text] * bool(lists[text])]

    def swept_by(self, name: str) -> list[str]:
        """`R*`, `all reactors`, `Tanks`; and `Mixer`, unless that may be the first of the mixers."""
        stems = ((other, stem) for other, (stem, _) in self._parts.items() if other != name)
        kind = self._kinds.get(skeleton(name), [])
        if wildcard := _WILDCARD.fullmatch(name):
            found = [other for other, _ in stems if skeleton(other).startswith(skeleton(wildcard[1]))]
        elif quantified := _QUANTIFIED.fullmatch(name):
            found = [
                other for other, stem in stems if quantified[1] and stem and may_be_one(quantified[1], stem)
            ]
            found = found or list(self._parts)
        elif any(self._parts[other][1] not in _LATER_NUMBERS for other in kind):
            found = kind
        else:
            found = self._kinds.get(skeleton(name)[:-1], []) if name.endswith(("s", "S")) else []
        return sorted(found, key=natural)
