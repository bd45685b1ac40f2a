"""The roles of the names in a check, which depend on what follows them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import get_args

from batchproof.grammar.editing.roles import Role
from batchproof.grammar.formula import AtomKind

_PROPERTIES = [tuple(kind.split(".")) for kind in get_args(AtomKind) if "." in kind]
_OWNERS = ("unit", "tank", "batch")
_AMOUNT = Role(("material", "resource"), words=("clock",))
_SUBJECT = _AMOUNT._replace(kinds=(*_OWNERS, *_AMOUNT.kinds))
_STEP, _CONTENT = Role(("step",)), Role(("product", "batch"))


def properties_of(kinds: Collection[str]) -> list[str]:
    return list(dict.fromkeys(name for kind, name in _PROPERTIES if kind in kinds))


def roles_in_check(words: Sequence[str]) -> list[Role]:
    """As `roles_in`, for the words themselves in lower case."""
    return [_role(words, index) if index > 2 else Role(declares="check") for index in range(len(words) + 1)]


def _role(words: Sequence[str], index: int) -> Role:
    following, is_to_come = [*words[index + 1 : index + 4], "", "", ""], index == len(words)
    if words[index - 1] == ".":
        is_second = words[index - 3] != "."
        return _STEP if is_second and (following[0] == "." or is_to_come) else Role()
    if list(words[index - 3 : index]) == [".", "has", "("]:
        return _CONTENT
    if following[0] != ".":
        return _SUBJECT if is_to_come else _AMOUNT
    if following[2] == ".":
        return Role(("batch",))
    return Role(tuple(kind for kind in _OWNERS if (kind, following[1]) in _PROPERTIES) or _OWNERS)
