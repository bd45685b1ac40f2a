"""The user's names as SMV identifiers, and the user's text as comments."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from batchproof.grammar.wording import printable

_LONGEST_NAME = 48
_LONGEST_COMMENT = 200


class Namespace:
    """Hands out distinct identifiers.

    Each has an underscore in it, which no reserved word has, nor any name that a template gives in `main`.
    """

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._repeats: Counter[str] = Counter()

    def fresh(self, first: str, second: str) -> str:
        name = wanted = _identifier(first, second)
        while name in self._taken:
            self._repeats[wanted] += 1
            name = f"{wanted}_{self._repeats[wanted] + 1}"
        self._taken.add(name)
        return name

    def each(self, pairs: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
        """Names that are legal as they stand choose first: `R_1` is never displaced by `R-1`."""
        ordered = sorted(pairs, key=lambda pair: _identifier(*pair) != "_".join(pair))
        return {pair: self.fresh(*pair) for pair in ordered}


def comment(text: object) -> str:
    """Text that cannot leave its line."""
    line = printable(" ".join(str(text).split()))
    return line if len(line) <= _LONGEST_COMMENT else f"{line[:_LONGEST_COMMENT]}..."


def _identifier(first: str, second: str) -> str:
    name = f"{_in_ascii(first)}_{_in_ascii(second)}"
    # NuSMV hides names that begin with two underscores, and takes none that begins with a digit.
    return name if name[0].isalpha() else f"n{name}"


def _in_ascii(name: str) -> str:
    """Accents are dropped, letters of other scripts become their code points, and signs underscores."""
    spelt = "".join(map(_spell, unicodedata.normalize("NFC", name[:_LONGEST_NAME])))
    return re.sub(" +", "_", spelt.strip())[:_LONGEST_NAME] or "x"


def _spell(character: str) -> str:
    base = unicodedata.normalize("NFKD", character)[0]
    if base.isascii() and (base.isalnum() or base == "_"):
        return base
    return f"u{ord(character):04X}" if character.isalnum() else " "
