"""One version of a file that is open in the editor."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Sequence
from functools import cached_property
from urllib.parse import unquote

from lsprotocol import types

from batchproof.cli.lsp.jobs.reading import Source
from batchproof.cli.lsp.jobs.repair import Repair
from batchproof.cli.lsp.positions import Positions
from batchproof.cli.lsp.remarks import Remark
from batchproof.grammar.editing.index import Index
from batchproof.grammar.errors import Place


class Buffer:
    def __init__(self, uri: str, version: int, text: str, encoding: str, *, shows_links: bool) -> None:
        self.uri, self.version, self._shows_links = uri, version, shows_links
        path = re.split("[?#]", uri)[0]
        self.source = Source(text, unquote(re.split("[/:]", path)[-1]) or "untitled")
        self.positions = Positions(text, encoding)
        self.remarks: Sequence[Remark] = ()
        """Those that the editor shows."""
        self.review: asyncio.Task[None] | None = None
        self.repair: asyncio.Task[Repair] | None = None

    @cached_property
    def index(self) -> Index:
        return Index(self.source.text)

    def drop(self) -> None:
        for task in filter(None, (self.review, self.repair)):
            task.cancel()

    def location(self, place: Place) -> types.Location:
        return types.Location(self.uri, self.positions.range(place))

    def diagnostic(self, remark: Remark) -> types.Diagnostic:
        lines, related = remark.message.split("\n"), []
        if self._shows_links:
            related = [
                types.DiagnosticRelatedInformation(self.location(at), text) for at, text in remark.related
            ]
        else:
            lines[1:1] = (f"line {at.line}: {text}" for at, text in remark.related)
        return types.Diagnostic(
            range=self.positions.range(remark.place),
            message="\n".join(lines),
            severity=types.DiagnosticSeverity[remark.severity],
            code=remark.code,
            source="batchproof",
            related_information=related or None,
        )
