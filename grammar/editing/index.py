"""Where each name of a text is declared and used."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from batchproof.grammar import limits
from batchproof.grammar.editing.roles import space_of
from batchproof.grammar.editing.scanning import Entry, Token, entries_of, walk
from batchproof.grammar.errors import Place

_MOST_DIGITS = len(str(limits.STEPS))


class Symbol(NamedTuple):
    space: str
    name: str
    owner: Symbol | None = None
    """The product of a step, or the model or the block of a signal."""


class Mention(NamedTuple):
    entry: Entry
    token: Token
    symbol: Symbol | None
    """None for a name that nothing declares."""
    declares: str = ""
    prefix: str = ""
    """The `d` of `dlevel/dt`."""
    suffix: str = ""
    """The number that `repeat` or `sequence` adds to make the name of a batch."""

    @property
    def place(self) -> Place:
        return self.entry.place_of(self.token)


class _Series(NamedTuple):
    symbol: Symbol
    length: int


class Index:
    def __init__(self, text: str) -> None:
        self.entries = entries_of(text)
        self.declarations: dict[Symbol, list[Mention]] = defaultdict(list)
        self._owners: dict[Entry, Symbol] = {}
        self._declared: dict[tuple[Entry, int], Mention] = {}
        self._products: dict[Symbol, Symbol] = {}
        self._series: dict[str, _Series] = {}
        for entry in self.entries:
            self._declare(entry)
            if entry.body:
                owner, is_own = _owner_of(entry)
                for line in entry.body:
                    self._owners[line] = owner
                    if is_own:
                        self._declare(line)
            elif entry.statement.keyword in {"batch", "sequence"}:
                self._note_batches(entry)

    def mentions(self) -> Iterator[Mention]:
        """Every name, in the order of the text."""
        return (mention for entry in walk(self.entries) for mention in self.mentions_in(entry))

    def mentions_in(self, entry: Entry) -> list[Mention]:
        mentions: list[Mention] = []
        product = None
        for token in entry.scan.names:
            mention = self._declared.get((entry, token.start)) or self._use(entry, token, product)
            product = self.product_of(mention.symbol) if token.role.names_a_recipe else product
            mentions.append(mention)
        return mentions

    def token_at(self, place: Place) -> tuple[Entry, Token] | None:
        """A word is also found from just behind it, where the cursor stands once it is typed."""
        for entry in walk(self.entries):
            if (offset := entry.offset_of(place)) is not None:
                touching = [token for token in entry.scan.tokens if token.start <= offset <= token.end]
                if touching:
                    return entry, max(touching, key=lambda token: (bool(token.name), token.start))
        return None

    def mention_at(self, place: Place) -> Mention | None:
        entry, token = self.token_at(place) or (None, None)
        return (
            next((each for each in self.mentions_in(entry) if each.token is token), None) if entry else None
        )

    def definition(self, mention: Mention) -> Mention | None:
        """A state that is also an output has two: a use goes to that which it needs."""
        found = self.declarations.get(mention.symbol, []) if mention.symbol else []
        return max(found, key=lambda each: each.declares in mention.token.role.kinds, default=None)

    def product_of(self, symbol: Symbol | None) -> Symbol | None:
        return self._products.get(symbol) if symbol and symbol.space != "product" else symbol

    def owner_in(self, entry: Entry, kind: str, product: Symbol | None) -> Symbol | None:
        """Of a name of this kind in a line, which may have named a product or a batch of one."""
        if kind == "step":
            return product or self._owners.get(entry)
        return self._owners.get(entry) if space_of(kind) == "signal" else None

    def names(self, kind: str, owner: Symbol | None) -> Iterator[tuple[str, Mention | None]]:
        """With their declarations. A batch of a series has none of its own."""
        for symbol, mentions in self.declarations.items():
            if symbol.owner == owner and not (kind == "batch" and symbol.name in self._series):
                yield from ((symbol.name, each) for each in mentions if each.declares == kind)
        if kind == "batch":
            for name, series in self._series.items():
                yield from ((f"{name}{number}", None) for number in range(1, series.length + 1))

    def _declare(self, entry: Entry) -> None:
        for token in entry.scan.names:
            if (kind := token.role.declares) and token.name.lower() not in token.role.words:
                symbol = Symbol(space_of(kind), token.name, self._owners.get(entry))
                mention = self._declared[entry, token.start] = Mention(entry, token, symbol, kind)
                self.declarations[symbol].append(mention)

    def _note_batches(self, entry: Entry) -> None:
        names = [token.name for token in entry.scan.names]
        if entry.statement.keyword == "sequence":
            for name, count in Counter(names).items():
                self._series[name] = _Series(Symbol("product", name), count * (_repeats(entry) or 1))
        elif len(names) > 1:
            batch = Symbol("batch", names[0])
            self._products[batch] = Symbol("product", names[1])
            if repeats := _repeats(entry):
                self._series[batch.name] = _Series(batch, repeats)

    def _use(self, entry: Entry, token: Token, product: Symbol | None) -> Mention:
        is_quotient = token.start == 0 and entry.scan.cues[1:3] == ["/", "dt"]
        prefix = "d" if is_quotient and token.name.startswith("d") else ""
        name = token.name.removeprefix(prefix)
        for kind in token.role.kinds:
            symbol = Symbol(space_of(kind), name, self.owner_in(entry, kind, product))
            if kind == "batch" and (made := self._made_batch(entry, token)):
                return made
            if symbol in self.declarations:
                return Mention(entry, token, symbol, prefix=prefix)
        return Mention(entry, token, None)

    def _made_batch(self, entry: Entry, token: Token) -> Mention | None:
        for digits in range(1, _MOST_DIGITS + 1):
            number, series = token.name[-digits:], self._series.get(token.name[:-digits])
            if series and 0 < _count(number) <= series.length and number[0] != "0":
                return Mention(entry, token, series.symbol, suffix=number)
        return None


def _owner_of(block: Entry) -> tuple[Symbol, bool]:
    """Whose names its lines use, and whether they are the ones to declare them."""
    keyword, names = block.statement.keyword, block.scan.names
    if keyword in {"product", "model"} and names:
        return Symbol(keyword, names[0].name), True
    tokens = [token for entry in (block, *block.body) for token in entry.scan.names]
    if model := next((token for token in tokens if "model" in token.role.kinds), None):
        return Symbol("model", model.name), False
    return Symbol("block", f"{block.statement.place.line}:{block.statement.place.column}"), True


def _repeats(entry: Entry) -> int:
    cues = entry.scan.cues
    return min(_count(cues[cues.index("repeat") + 1]), limits.STEPS) if "repeat" in cues[:-1] else 0


def _count(text: str) -> int:
    return int(text) if text.isascii() and text.isdigit() and len(text) <= limits.DIGITS else 0
