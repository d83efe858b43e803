"""Turning a chapter's MyST into the Markdown that any Jupyter shows.

A download stands alone, so a link within the book becomes words that say where to look.
"""

import html
import posixpath
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pblpaper.companion.book.numbering import Book

_ROLE = r"\{\{?(?P<role>[a-z][\w:-]*)\}\}?`(?P<content>[^`]+)`"  # a template doubles the braces
_LINK = r"\[(?P<words>(?:[^\[\]$]|\$[^$]*\$)*)\]\((?![a-z]+:)(?P<target>[^)\s]+)\)"
# Read from left to right, so that nothing within code or mathematics is taken for MyST.
_PIECES = {
    "fence": r"^(?P<bar>:{3,}|`{3,})(?:\{(?P<name>[\w:-]+)\})?(?P<title>[^\n]*)\n"
    r"(?P<body>.*?)^(?P=bar) *$",
    "equation": r"\$\$(?P<tex>.+?)\$\$(?: *\((?P<label>[\w:.-]+)\)(?= *$))?",
    "reference": _ROLE,
    "definition": r"^: +",
    "left": r"^ *(?::::|: |% |\+\+\+|\\begin\{)[^\n]*|\[\^\w+\]|!\[[^\]]*\]\((?!https?:|data:)",
    "kept": r"\\.|\$[^$]+\$|(?P<ticks>`+)[^`].*?(?P=ticks)",
    "link": _LINK,
    "anchor": r"^\([\w:.-]+\)= *\n?|<span id=\"[^\"]*\"></span>",
    "heading": r"^(?P<level>##?) ",
}
_PIECE = re.compile(
    "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PIECES.items()),
    re.MULTILINE | re.DOTALL,
)
_NAMED_BOXES = {name: name.title() for name in ("note", "tip", "hint", "important", "warning")}


@dataclass
class Converter:
    """Converts one chapter's text, in order. What it cannot convert raises ValueError."""

    book: Book
    page: str
    numbers: Mapping[str, float]
    claims_table: str = ""  # in MyST, for the directive {claims}
    sections: int = field(default=0, init=False)

    def text(self, myst: str) -> str:
        """Convert prose."""
        return _PIECE.sub(self._piece, myst)

    def code(self, source: str) -> str:
        """Convert the references in captions and claims, so that they read when run again."""
        links = rf"(?P<link>(?=\[[^\]\n]*\]\([\w./]+\.(?:ipynb|md)\b){_LINK})"
        return re.sub(f"(?P<reference>{_ROLE})|{links}", self._piece, source)

    def _piece(self, found: re.Match[str]) -> str:
        try:
            match found.lastgroup:
                case "fence" if found["name"]:
                    return self._directive(found["name"], found["title"].strip(), found["body"])
                case "equation" if found["label"]:
                    number = self.book.equation(found["label"])
                    return f"$$\n{found['tex'].strip()}\n\\tag{{{number}}}\n$$"
                case "reference":
                    return self._role(found["role"], " ".join(found["content"].split()))
                case "link":
                    return self._link(self.text(found["words"]), found["target"])
                case "heading":
                    return self._heading(found["level"])
                case "definition":
                    return "- "
                case "anchor":
                    return ""
                case "left":
                    raise KeyError
        except KeyError:
            raise ValueError(f"cannot convert {found[0].splitlines()[0]}") from None
        return found[0]

    def _heading(self, level: str) -> str:
        if not (chapter := self.book.chapter(self.page)):
            return f"{level} "
        if level == "#":
            return f"# {chapter}. "
        self.sections += 1
        return f"## {chapter}.{self.sections}. "

    def _role(self, role: str, content: str) -> str:
        named = re.fullmatch(r"(.+?) ?<([^<>]+)>", content)
        words, label = named.groups() if named else ("", content)
        if role == "glue:text":
            key, _, spec = content.partition(":")
            return format(self.numbers[key], spec)
        if role == "eq":
            return f"({self.book.equation(label)})"
        if role == "numref":
            kind, number = self.book.number(label)
            return re.sub(r"%s|\{number\}", number, words or f"{kind} %s")
        if role == "ref":
            return self._elsewhere(words or self.book.title(label), self.book.page_of(label))
        if role == "doc":
            return self._link(words, f"{label}.md")
        if role == "term":
            return words or label
        raise KeyError

    def _link(self, words: str, target: str) -> str:
        path = target.partition("#")[0]
        if not path and words:
            return words
        page = posixpath.join(posixpath.dirname(self.page), posixpath.splitext(path)[0])
        page = posixpath.normpath(page).lstrip("/")
        return self._elsewhere(words or self.book.title(page), page)

    def _elsewhere(self, words: str, page: str) -> str:
        title, chapter = self.book.title(page), self.book.chapter(page)
        if page == self.page or re.search(rf"[Cc]hapter {chapter or '-'}\b", words):
            return words
        if chapter:
            return f"{words} [chapter {chapter}]"
        same = words.casefold().removeprefix("the ") == title.casefold().removeprefix("the ")
        return f"{words} [in the book]" if same else f"{words} [“{title}”, in the book]"

    def _directive(self, name: str, title: str, body: str) -> str:
        lines = re.match(r"(?::[\w-]+:.*\n)*", body)
        options = dict(re.findall(r"^:([\w-]+): *(.*?) *$", lines[0] if lines else "", re.M))
        body, title = self.text(body[lines.end() if lines else 0 :]).strip(), self.text(title)
        if name == "claims":
            return self.text(self.claims_table)
        if name in _NAMED_BOXES:
            name, title, body = "admonition", _NAMED_BOXES[name], f"{title}\n{body}".strip()
        if name in ("admonition", "dropdown"):
            is_folded = "dropdown" in (name, *options.get("class", "").split())
            return _folded(title, body) if is_folded else box(title, body)
        if name == "exercise":
            number = self.book.number(options["label"])[1]
            return f"**Exercise {number}{f' ({title})' if title else ''}**\n\n{body}"
        if name == "solution":
            return _folded(f"Solution to Exercise {self.book.number(title)[1]}", body)
        raise KeyError


def box(title: str, body: str) -> str:
    """A titled box. A quotation's marks would break mathematics that runs over lines."""
    return f'<div class="alert alert-info">\n\n**{title}**\n\n{body}\n\n</div>\n'


def _folded(title: str, body: str) -> str:
    words = re.sub(r"\$[^$]*\$|[<&]", lambda m: m[0] if len(m[0]) > 1 else html.escape(m[0]), title)
    summary = f"<summary><b>{words}</b></summary>"
    return f'<details style="margin-bottom: 1.5em">\n{summary}\n\n{body}\n\n</details>\n'


def table_row(*cells: str) -> str:
    """A row of a table, where a bar in a cell's text or mathematics must not end the cell."""

    def safe(found: re.Match[str]) -> str:
        if found[0] == "|":
            return r"\|"
        return found[0].replace(r"\|", r"\Vert ").replace("|", r"\vert ")

    return "| " + " | ".join(re.sub(r"\$[^$]+\$|(?<!\\)\|", safe, cell) for cell in cells) + " |"
