"""The book's Sphinx extension: what other pages gather from the chapters, and two settings."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective

from pblpaper.companion import claims
from pblpaper.companion.book import pages
from pblpaper.companion.catalogues import translate
from pblpaper.companion.check import records

PAGES = ("book/index", "book/findings")  # those that quote the chapters
_NO_TEST = {"identity": "By construction", "calibration": "By our calibration"}
_OURS = "Our own remarks"
Chapters = list[tuple[str, str, list[records.Record]]]  # page, title, records


class Findings(SphinxDirective):
    """``{findings} NAME``: one of the lists below, from the chapters of this very build."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        kind, write = _LISTS[self.arguments[0]]
        chapters = [
            (page, self.env.titles[page].astext(), found)
            for page in self.config.external_site_map
            if (found := _recorded(self.env, page, kind))
        ]
        return pages.already_translated(self.parse_text_to_nodes("\n".join(write(chapters))))


class Claims(SphinxDirective):
    """``{claims}``: the table of every claim that this chapter has recorded above it."""

    def run(self) -> list[nodes.Node]:
        found = _recorded(self.env, self.env.docname, "claim")
        return pages.already_translated(self.parse_text_to_nodes(pages.claims_table(found)))


class ChapterFigure(SphinxDirective):
    """``{chapter-figure} NOTEBOOK KEY``: a chapter's figure, on another page."""

    required_arguments = 2

    def run(self) -> list[nodes.Node]:
        notebook, key = self.arguments
        for record in _recorded(self.env, f"notebooks/{notebook}", "figure"):
            if record["key"] == key:
                text = pages.figure_text(record | {"label": f"{record['label']}-copy"})
                figure = pages.already_translated(self.parse_text_to_nodes(text))
                return [nodes.container("", *figure, classes=["record"])]
        raise self.error(f"{notebook} has no figure {key}")


def _recorded(environment: BuildEnvironment, page: str, kind: str) -> list[records.Record]:
    return [r for r in environment.metadata[page].get("records", []) if r["kind"] == kind]


def _counts(chapters: Chapters) -> Iterator[str]:
    return _tally(chapters, [verdict.capitalize() for verdict in records.VERDICTS])


def _others(chapters: Chapters) -> Iterator[str]:
    return _tally(chapters, [*_NO_TEST.values(), _OURS])


def _tally(chapters: Chapters, columns: list[str]) -> Iterator[str]:
    yield f"| {' | '.join(map(translate, ['Chapter', *columns]))} |"
    yield "|:--|" + "--:|" * len(columns)
    rows = [(f"{{doc}}`/{page}`", found) for page, _, found in chapters]
    rows.append((translate("**All**"), [claim for _, found in rows for claim in found]))
    for name, found in rows:
        count = Counter(map(_column, found))
        if any(count[column] for column in columns):
            yield f"| {name} | {' | '.join(str(count[column]) for column in columns)} |"


def _column(claim: records.Record) -> str:
    """Only a test of a source's claim is counted by its verdict."""
    if claim["whose"] == "ours":
        return _OURS
    return _NO_TEST.get(claim["basis"], claim["verdict"].capitalize())


def _figures(chapters: Chapters) -> Iterator[str]:
    for _, title, figures in chapters:
        yield f"\n```{{rubric}} {title}\n```\n\n:::{{container}} thumbnails"
        for figure in figures:
            picture = f"![{figure['title']}]({figure['thumbnail']})"
            yield f"\n[{picture}{pages.figure_title(figure)}](#{figure['label']})"
        yield ":::"


def _claims(chapters: Chapters) -> Iterator[str]:
    for _, title, found in chapters:
        yield f"\n```{{rubric}} {title}\n```\n"
        for claim in found:
            link = f"{{ref}}`{translate('Evidence')} <{claim['label']}>`"
            flips = f"*{flips}* " if (flips := claims.fragility(claim)) else ""
            yield f"- {pages.badge(claim)} {claims.statement(claim)} {flips}{link}"


def _fragile(chapters: Chapters) -> Iterator[str]:
    kept = [(page, title, [c for c in found if c.get("flips")]) for page, title, found in chapters]
    return _claims([chapter for chapter in kept if chapter[2]])


_LISTS: dict[str, tuple[str, Callable[[Chapters], Iterator[str]]]] = {
    "counts": ("claim", _counts),
    "others": ("claim", _others),
    "fragile": ("claim", _fragile),
    "figures": ("figure", _figures),
    "claims": ("claim", _claims),
}


def _read_findings_last(app: Sphinx, environment: BuildEnvironment, to_read: list[str]) -> None:
    if to_read:
        last = [page for page in PAGES if page in environment.found_docs]
        to_read[:] = [*(page for page in to_read if page not in last), *last]


def _link_to_repository(app: Sphinx, config: Config) -> None:
    """Launch links need the repository's address, so they appear only once it is set."""
    options = config.html_theme_options
    options["use_repository_button"] = bool(options.get("repository_url"))
    if not options["use_repository_button"]:
        options["launch_buttons"] = {}


def _share_html_handlers(app: Sphinx) -> None:
    """Once one extension has handlers for the single-page build, Sphinx forgets all others'."""
    handlers = app.registry.translation_handlers
    handlers["singlehtml"] = handlers["html"] | handlers.get("singlehtml", {})


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("findings", Findings)
    app.add_directive("claims", Claims)
    app.add_directive("chapter-figure", ChapterFigure)
    app.connect("env-before-read-docs", _read_findings_last)
    app.connect("config-inited", _link_to_repository)
    app.connect("builder-inited", _share_html_handlers)
    return {"parallel_read_safe": False}
