"""The Chinese edition's catalogues, in gettext's format: one for each page, under book/locale."""

import json
import re
import sys
from pathlib import Path

from pblpaper.support.files import write_atomically
from pblpaper.support.project import ROOT

FOLDER = "book/locale/zh_CN"
_KEPT = r"\{[\w:]+\}`[^`]*`|`[^`]*`|\]\([^)]*\)"  # roles, code and the targets of links
_NUMBER = r"(?:(?<![\w)])[-−+])?(?<![A-Za-z_])\d+(?:[.,]\d+)*(?:e[-+]?\d+)?"

translations: dict[str, str] | None = None  # set only while the Chinese edition is built
requested: list[str] = []  # the messages that were looked up, for the next refresh


def translate(text: str, computed: bool = False) -> str:
    """Return a text's translation, or the text itself if there is none.

    In a ``computed`` text, each number becomes a placeholder such as ``[[1]]`` for the look-up, and
    so does a formula that holds a number. A new value therefore needs no new translation.
    """
    if translations is None:
        return text
    numbers: list[str] = []

    def hide(found: re.Match[str]) -> str:
        if found["kept"] or not re.search(r"\d", re.sub(r"[_^]\{?-?\d+", "", found[0])):
            return found[0]
        numbers.append(found[0])
        return f"[[{len(numbers)}]]"

    message = " ".join(text.split())
    if computed:
        message = re.sub(rf"(?P<kept>{_KEPT})|\$[^$]+\$|{_NUMBER}", hide, message)
    words = re.sub(r"\$[^$]+\$|(\{[\w:]+\})?`[^`<]*`", "", message)
    if not re.search("[A-Za-z]{2}", words) or re.search("[\u4e00-\u9fff]", message):
        return text
    requested.append(message)
    translated = translations.get(message)
    return re.sub(r"\[\[(\d+)\]\]", lambda n: numbers[int(n[1]) - 1], translated or "") or text


def read(root: Path) -> dict[str, str]:
    """Every finished translation in the catalogues, by its English message."""
    from babel.messages.pofile import read_po

    found: dict = {}
    for path in sorted((root / FOLDER).glob("*.po")):
        with path.open("rb") as file:
            found |= {m.id: m.string for m in read_po(file) if m.id and m.string and not m.fuzzy}
    return found


def refresh(root: Path, pages: dict[str, list[str]]) -> None:
    """Write each page's messages in their order. Outdated translations move to unused.po."""
    from babel.messages.pofile import escape

    known, needed = read(root), {message for found in pages.values() for message in found}
    header = 'msgid ""\nmsgstr "Language: zh_CN\\nContent-Type: text/plain; charset=UTF-8\\n"\n'
    for page, messages in (pages | {"unused": [m for m in known if m not in needed]}).items():
        entries = (f"\nmsgid {escape(m)}\nmsgstr {escape(known.get(m, ''))}\n" for m in messages)
        name = page.removeprefix("notebooks/").removeprefix("book/").replace("/", "-")
        write_atomically(root / FOLDER / f"{name}.po", header + "".join(entries))


if __name__ == "__main__":
    refresh(ROOT, json.loads(Path(sys.argv[1]).read_bytes())["pages"])
