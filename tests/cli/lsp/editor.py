"""A real client of a real `batchproof lsp`. It counts lines and code units without the server's code."""

import asyncio
import re
import sys
import threading
import time
from itertools import count

import psutil
from lsprotocol import types
from pytest_lsp import ClientServerConfig, client_capabilities

CURSOR = "‸"
PLANT = """\
# Two batches.
unit R1, R2
product A {
  react on R1 for 3
  dry on R2 for 4
}
batch A1 of A at 0, 3
batch A2 of A at 3, 7
"""
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_NUMBERS = count()


def until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < end, "it never came"
        time.sleep(0.01)
    return outcome


class Editor:
    """Its event loop has a thread to itself, as Playwright may have left another running in the main one."""

    def __init__(self, *options, like="neovim", encoding="utf-16"):
        self.encoding, self._loop = encoding, asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        command = [sys.executable, "-P", "-m", "batchproof", "lsp", *options]
        self.client = self._run(ClientServerConfig(command).start)
        self.process = psutil.Process(self.client._server.pid)
        capabilities = client_capabilities(like) if like else types.ClientCapabilities()
        capabilities.general = types.GeneralClientCapabilities(position_encodings=[encoding])
        result = self._run(self.client.initialize_session, types.InitializeParams(capabilities))
        assert result.capabilities.position_encoding == encoding

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.status is None:
            self._run(self.client.shutdown_session)
        self._run(self.client.stop)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        assert self.client.messages == []

    @property
    def status(self):
        return self.client._server.returncode

    def tell(self, method, params):
        self._loop.call_soon_threadsafe(self.client.protocol.notify, method, params)

    def ask(self, method, params):
        return self._run(self.client.protocol.send_request_async, method, params)

    def open(self, text, uri=None):
        file = File(self, uri or f"file:///nowhere/{next(_NUMBERS)}/plant.sched", text)
        item = types.TextDocumentItem(file.uri, "sched", file.version, file.text)
        self.tell("textDocument/didOpen", types.DidOpenTextDocumentParams(item))
        return file

    def _run(self, function, *arguments):
        async def call():
            return await function(*arguments)

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result(60)


class File:
    """A ‸ in its text stands for the cursor."""

    def __init__(self, editor, uri, text):
        self.editor, self.client, self.uri, self.version = editor, editor.client, uri, 0
        self.id = types.TextDocumentIdentifier(uri)
        self._codec, self._unit = _CODECS[editor.encoding]
        self._set(text)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.editor.tell("textDocument/didClose", types.DidCloseTextDocumentParams(self.id))

    def _set(self, text):
        self.text, self.version = text.replace(CURSOR, ""), self.version + 1
        *above, line = re.split(r"\r\n|\r|\n", text.partition(CURSOR)[0])
        self.cursor = types.Position(len(above), len(line.encode(self._codec, "surrogatepass")) // self._unit)
        self.client.diagnostics.pop(self.uri, None)

    def change(self, text):
        self._set(text)
        self.editor.tell(
            "textDocument/didChange",
            types.DidChangeTextDocumentParams(
                types.VersionedTextDocumentIdentifier(self.version, self.uri),
                [types.TextDocumentContentChangeWholeDocument(self.text)],
            ),
        )

    def codes(self):
        return [each.code for each in self.client.diagnostics.get(self.uri, ())]

    def diagnostics(self):
        """Once nothing more is to come."""
        until(lambda: self.uri in self.client.diagnostics and "checking" not in self.codes())
        return list(self.client.diagnostics[self.uri])

    def offset(self, position):
        start = [0, *(end.end() for end in re.finditer(r"\r\n|\r|\n", self.text))][position.line]
        before = self.text[start:].encode(self._codec, "surrogatepass")[: position.character * self._unit]
        before = before.decode(self._codec, "surrogatepass")
        assert not {"\r", "\n"} & set(before)
        return start + len(before)

    def marked(self, span):
        """Its line, counted from 1, and its text."""
        return span.start.line + 1, self.text[self.offset(span.start) : self.offset(span.end)]

    def edited(self, edit):
        if edit.document_changes:
            (change,) = edit.document_changes
            assert (change.text_document.uri, change.text_document.version) == (self.uri, self.version)
        edits = change.edits if edit.document_changes else edit.changes[self.uri]
        text = self.text
        for each in sorted(edits, key=lambda each: self.offset(each.range.start), reverse=True):
            text = text[: self.offset(each.range.start)] + each.new_text + text[self.offset(each.range.end) :]
        return text

    def completions(self):
        params = types.CompletionParams(self.id, self.cursor)
        return {item.label: item for item in (self.editor.ask("textDocument/completion", params)).items}

    def hover(self):
        hover = self.editor.ask("textDocument/hover", types.HoverParams(self.id, self.cursor))
        return hover and hover.contents.value

    def definition(self):
        found = self.editor.ask("textDocument/definition", types.DefinitionParams(self.id, self.cursor))
        return found and self.marked(found.range)

    def renamed(self, name):
        params = types.RenameParams(self.id, self.cursor, name)
        return self.edited(self.editor.ask("textDocument/rename", params))

    def outline(self):
        return self.editor.ask("textDocument/documentSymbol", types.DocumentSymbolParams(self.id))

    def actions(self):
        context = types.CodeActionContext(self.diagnostics())
        params = types.CodeActionParams(self.id, types.Range(self.cursor, self.cursor), context)
        return self.editor.ask("textDocument/codeAction", params)
