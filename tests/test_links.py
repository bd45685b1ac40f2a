"""Follows every relative link of the manual to its file and its heading, as GitHub would."""

import html
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def rendered(page):
    return MarkdownIt().enable("table").render(page.read_text(encoding="utf-8"))


def anchors(page):
    found = set()
    for heading in re.findall(r"<h\d>(.*?)</h\d>", rendered(page), re.DOTALL):
        words = html.unescape(re.sub(r"<.*?>", "", heading))
        anchor = first = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{first}-{repeats}"
        found.add(anchor)
    return found


def broken_links(page, root):
    for link in re.findall(r'<(?:a|img)\b[^>]* (?:href|src)="(.*?)"', rendered(page)):
        scheme, _, path, _, anchor = map(unquote, urlsplit(html.unescape(link)))
        if scheme:
            continue
        target = (page.parent / path).resolve() if path else page
        is_there = target.exists() and target.is_relative_to(root)
        if not is_there or (anchor and (target.suffix != ".md" or anchor not in anchors(target))):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_links_lead_somewhere(page):
    assert list(broken_links(page, ROOT)) == []


def test_a_link_is_broken_if_its_file_or_its_heading_is_missing(tmp_path):
    (tmp_path / "other.md").write_text(
        "# The `--html` page: A & B\n## Größe\n## Größe\n```\n# A comment\n```\n", encoding="utf-8"
    )
    right = ["#here", "other.md", "other.md#the---html-page-a--b", "other.md#größe-1"]
    wrong = ["#there", "#Here", "lost.md", "..", "other.md#here", "other.md#a-comment"]
    page = tmp_path / "page.md"
    links = " ".join(f"[a link]({link})" for link in right + wrong)
    page.write_text(f"# Here\n{links} ![a chart](lost.svg) [named] `[code](x)`\n\n[named]: #gone", "utf-8")
    assert list(broken_links(page, tmp_path)) == [*wrong, "lost.svg", "#gone"]
