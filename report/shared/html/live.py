"""A page that follows its file while `--watch` runs, and the news that it reads.

A page that was opened from disk may fetch nothing, but it may load a script. So the news is a script beside
it, and no server is needed.
"""

from __future__ import annotations

import json
import os
import time
from urllib.parse import quote

from batchproof.report.shared.html.environment import render

_CALL = "batchproofNews("
_SCRIPT_POLICY = "script-src 'unsafe-inline'"


def following(page: str, news_file: str, edition: str) -> str:
    """It reloads once the news is of another edition."""
    page = str(page).replace(_SCRIPT_POLICY, f"{_SCRIPT_POLICY} 'self' file:", 1)
    before, end, after = page.rpartition("</body>")
    follower = render("shared/html/live.html.j2", news=quote(os.fsencode(news_file)), edition=edition)
    return "".join([before, follower, end, after])


def blank_page() -> str:
    return render("shared/html/blocks.html.j2", command="check", title="No result yet", blocks=(), style="")


def news(edition: str, text: str, *, is_current: bool) -> str:
    fields = {"edition": edition, "text": text, "isCurrent": is_current, "written": time.time()}
    return f"{_CALL}{json.dumps(fields)});\n"


def is_news(data: bytes) -> bool:
    return data.startswith(_CALL.encode())
