"""Keeps the open files, and has each new version read and then proved."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import Any, Protocol

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.protocol import LanguageServerProtocol

from batchproof import __version__
from batchproof.cli.lsp.buffer import Buffer
from batchproof.cli.lsp.jobs.proof import prove
from batchproof.cli.lsp.jobs.reading import Reading, read
from batchproof.cli.lsp.jobs.repair import Repair, mend
from batchproof.cli.lsp.jobs.timing import timings
from batchproof.cli.lsp.remarks import Remark, unknown
from batchproof.cli.lsp.workers import NoAnswer, Worker
from batchproof.grammar.editing.index import Mention
from batchproof.grammar.errors import Place

_PAUSE_IN_TYPING = 0.25
_SECONDS_OF_OLD_VERDICT = 0.5
_LEAST_SECONDS_TO_READ = 30
_SECONDS_FOR_HOVER = 3
_CHECKING = "checking the schedule ..."


class _AtPosition(Protocol):
    text_document: types.TextDocumentIdentifier
    position: types.Position


class _Answering(LanguageServerProtocol):
    """pygls leaves a request after `shutdown` unanswered, and the editor waiting."""

    def handle_message(self, message: Any) -> None:
        if self._shutdown and hasattr(message, "id") and hasattr(message, "method"):
            error = types.ResponseError(types.ErrorCodes.InvalidRequest, "the server is shut down")
            self._send_response(message.id, error=error)
        else:
            super().handle_message(message)


class Session(LanguageServer):
    def __init__(self, time_limit: float) -> None:
        super().__init__("batchproof", __version__, types.TextDocumentSyncKind.Full, protocol_cls=_Answering)
        self.buffers: dict[str, Buffer] = {}
        self._shown: dict[str, Buffer] = {}
        """For each file, the version whose remarks the editor has."""
        self.is_shut_down = False
        self._time_limit = time_limit
        self.reader = Worker(max(time_limit, _LEAST_SECONDS_TO_READ), patience=1)
        self._prover = Worker(time_limit, patience=0, niceness=5)
        self._timer = Worker(time_limit, patience=_SECONDS_FOR_HOVER)

    @property
    def encoding(self) -> str:
        return self.workspace.position_encoding or "utf-16"

    def client_has(self, capability: str) -> Any:
        """By its path, such as `workspace.workspace_edit`. It is None if the editor does not say."""
        part: Any = self.client_capabilities
        for name in capability.split("."):
            part = getattr(part, name, None)
        return part

    def mention_at(self, params: _AtPosition) -> tuple[Buffer | None, Mention | None]:
        """Only that of a name which is declared."""
        buffer = self.buffers.get(params.text_document.uri)
        mention = buffer.index.mention_at(buffer.positions.place(params.position)) if buffer else None
        return buffer, mention if mention and mention.symbol else None

    def take(self, uri: str, version: int, text: str) -> Buffer:
        old = self.buffers.get(uri)
        shows_links = bool(self.client_has("text_document.publish_diagnostics.related_information"))
        buffer = self.buffers[uri] = Buffer(uri, version, text, self.encoding, shows_links=shows_links)
        if old:
            old.drop()
        loop = asyncio.get_running_loop()
        loop.call_later(_SECONDS_OF_OLD_VERDICT, self._withdraw, uri, self._shown.get(uri))
        buffer.review = asyncio.create_task(self._review(buffer))
        return buffer

    def close(self, uri: str) -> None:
        if buffer := self.buffers.pop(uri, None):
            buffer.drop()
            self._show(buffer, ())
            del self._shown[uri]

    def stop_work(self) -> None:
        for buffer in self.buffers.values():
            buffer.drop()
        for worker in (self.reader, self._prover, self._timer):
            worker.stop()

    async def timings(self, buffer: Buffer, subject: Place | str) -> str:
        seconds = min(self._time_limit, _SECONDS_FOR_HOVER)
        try:
            return await self._timer.do(partial(timings, buffer.source, subject, seconds))
        except NoAnswer as reason:
            return f"Its times are unknown: {reason}"

    async def repair(self, buffer: Buffer) -> Repair:
        """An editor asks again, and gives up, at every move of the cursor; so one search serves them all."""
        buffer.repair = buffer.repair or asyncio.create_task(self._mend(buffer))
        return await asyncio.shield(buffer.repair)

    async def _mend(self, buffer: Buffer) -> Repair:
        try:
            return await self._prover.do(partial(mend, buffer.source, self._time_limit))
        except NoAnswer as reason:
            return Repair(str(reason))

    async def _review(self, buffer: Buffer) -> None:
        remarks, place = await self._read(buffer)
        if place:
            self._show(buffer, [*remarks, Remark("Information", place, _CHECKING, "checking")])
            await asyncio.sleep(_PAUSE_IN_TYPING)
            try:
                remarks += await self._prover.do(partial(prove, buffer.source, place, self._time_limit))
            except NoAnswer as reason:
                remarks.append(unknown(place, f"the proof is not complete, as {reason}"))
        self._show(buffer, remarks)

    async def _read(self, buffer: Buffer) -> Reading:
        try:
            return await self.reader.do(partial(read, buffer.source))
        except NoAnswer as reason:
            return Reading([unknown(None, f"the file is not read, as {reason}")])

    def _withdraw(self, uri: str, old: Buffer | None) -> None:
        """While a long file is read, neither the last verdict nor silence must stand for the new text."""
        if self._shown.get(uri) is old and uri in self.buffers and not self.is_shut_down:
            self._show(self.buffers[uri], [Remark("Information", None, "reading the file ...", "checking")])

    def _show(self, buffer: Buffer, remarks: Sequence[Remark]) -> None:
        buffer.remarks, self._shown[buffer.uri] = remarks, buffer
        diagnostics = list(map(buffer.diagnostic, remarks))
        self.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(buffer.uri, diagnostics, buffer.version)
        )
