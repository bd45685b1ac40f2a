"""Says which function answers which message of the protocol, and runs the server."""

from __future__ import annotations

import asyncio
import gc
import logging
import sys

from lsprotocol import types

from batchproof.cli.lsp import changes, navigation
from batchproof.cli.lsp.completion import completion, prepare
from batchproof.cli.lsp.hover import hover
from batchproof.cli.lsp.positions import Positions
from batchproof.cli.lsp.session import Session
from batchproof.cli.lsp.worker import take_over_streams


def serve(time_limit: float) -> int:
    """Until the editor says `exit`, or goes. The status is that which the protocol asks for."""
    logging.getLogger("pygls.protocol.json_rpc").addFilter(_is_a_fault)
    session = Session(time_limit)
    for method, handler, options in _FEATURES:
        session.feature(method, options)(handler)
    gc.freeze()
    gc.set_threshold(20_000)  # The other commands search for garbage seldom, but that makes a long pause.
    session.start_io(sys.stdin.buffer, take_over_streams())
    return 0 if session.is_shut_down else 1


def _is_a_fault(record: logging.LogRecord) -> bool:
    """Editors log all of standard error as errors. A refused name is none, and nor is a late cancellation."""
    is_refusal = record.exc_info and isinstance(record.exc_info[1], changes.Refusal)
    return record.levelno >= logging.ERROR and not is_refusal


def _opened(session: Session, params: types.DidOpenTextDocumentParams) -> None:
    document = params.text_document
    buffer = session.take(document.uri, document.version, document.text)
    # While the reader starts, each line is parsed here too, so that the first completion need not wait.
    asyncio.get_running_loop().call_soon(lambda: buffer.index)


def _changed(session: Session, params: types.DidChangeTextDocumentParams) -> None:
    """Editors are asked for whole texts. If one sends a part, that must not be proved as if it were all."""
    document = params.text_document
    if buffer := session.buffers.get(document.uri):
        text = buffer.source.text
        for change in params.content_changes:
            if isinstance(change, types.TextDocumentContentChangePartial):
                offset = Positions(text, session.encoding).offset
                text = text[: offset(change.range.start)] + change.text + text[offset(change.range.end) :]
            else:
                text = change.text
        session.take(document.uri, document.version, text)


def _closed(session: Session, params: types.DidCloseTextDocumentParams) -> None:
    session.close(params.text_document.uri)


def _shut_down(session: Session, params: None) -> None:
    session.is_shut_down = True
    session.stop_work()


_FEATURES = (
    (types.INITIALIZED, prepare, None),
    (types.TEXT_DOCUMENT_DID_OPEN, _opened, None),
    (types.TEXT_DOCUMENT_DID_CHANGE, _changed, None),
    (types.TEXT_DOCUMENT_DID_CLOSE, _closed, None),
    (types.TEXT_DOCUMENT_COMPLETION, completion, types.CompletionOptions(trigger_characters=["."])),
    (types.TEXT_DOCUMENT_HOVER, hover, None),
    (types.TEXT_DOCUMENT_DEFINITION, navigation.definition, None),
    (types.TEXT_DOCUMENT_REFERENCES, navigation.references, None),
    (types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, navigation.outline, None),
    (types.TEXT_DOCUMENT_PREPARE_RENAME, changes.prepare_rename, None),
    (types.TEXT_DOCUMENT_RENAME, changes.rename, None),
    (
        types.TEXT_DOCUMENT_CODE_ACTION,
        changes.code_actions,
        types.CodeActionOptions([types.CodeActionKind.QuickFix]),
    ),
    (types.SHUTDOWN, _shut_down, None),
)
