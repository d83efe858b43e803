"""The Sphinx extension for the Chinese edition. Sphinx's own gettext step translates the prose."""

import json
import re
from pathlib import Path
from typing import Any

from babel.messages import Catalog
from babel.messages.mofile import write_mo
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.search.en import SearchEnglish
from sphinx.transforms import SphinxTransform
from sphinx.util.nodes import extract_messages
from sphinx_exercise.directive import ExerciseDirective

from pblpaper.companion import catalogues
from pblpaper.companion.book.pages import already_translated
from pblpaper.companion.book.reading import GLOSSARY
from pblpaper.companion.catalogues import translate
from pblpaper.companion.check import records

IN_ENGLISH = ("book/manual/", "book/api")
BUTTONS = (  # for which Sphinx and its theme have no Chinese
    *(f"Link to this {kind}" for kind in ("heading", "image", "table", "equation")),
    *("Toggle primary sidebar", "Toggle secondary sidebar", "System Settings"),
    *("Play", "Pause", "Enlarge the figure", "Close"),
)
_pages: dict[str, str] = {}  # each message, and the first page that needed it


def _note_messages(page: str) -> None:
    for message in catalogues.requested:
        _pages.setdefault(message, page)
    catalogues.requested.clear()


def _compile(catalogue: Catalog, app: Sphinx, domain: str) -> None:
    path = Path(app.srcdir, "compiled/zh_CN/LC_MESSAGES", f"{domain}.mo")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        write_mo(file, catalogue)


class _Compile(SphinxTransform):
    """Compile a page's catalogue, just before Sphinx translates the page with it."""

    default_priority = 19

    def apply(self, **_: Any) -> None:
        page, catalogue = self.env.docname, Catalog()
        if page.startswith(IN_ENGLISH) or self.document["source"].endswith("<translated>"):
            return
        if page == GLOSSARY:  # its first column is the English term
            for body in self.document.findall(nodes.tbody):
                already_translated([row[0] for row in body.findall(nodes.row)])
        for output in self.document.findall(nodes.container):
            if output.get("mime_type") == records.MIME_TYPE:  # and its other forms, never shown
                already_translated([output.parent])
        for kind in (nodes.math_block, nodes.raw, nodes.field_list):  # the last is metadata
            already_translated(list(self.document.findall(kind)))
        for node, message in extract_messages(self.document):
            if node.get("translatable", True) and (text := translate(message)) != message:
                # A translated paragraph finds a glued number only by its full path.
                text = re.sub(r"(\{glue:text\}`)(?!/)", rf"\1/{page}.ipynb::", text)
                catalogue.add(message, text)
        for panel in self.document.findall(nodes.raw):  # the explorer marks its own words
            words = r'(?<= data-words>)[^<]+|(?<="name":")[^"]+|(?<="problem":")[^"]+'
            html = re.sub(words, lambda found: translate(found[0], True), panel.astext())
            panel[:] = [nodes.Text(html)]
        _compile(catalogue, self.app, page)
        _note_messages(page)


def _tidy(app: Sphinx, tree: Any) -> None:
    """Undo two side effects of parsing each translation as a small document of its own."""
    for node in tree.findall():
        node.document = tree  # or all those documents would be stored with the page, slowly
    # Each translated heading has replaced the page's list of anchors.
    app.env.metadata[app.env.docname]["myst_slugs"] = getattr(tree, "myst_slugs", {})


class _Exercise(ExerciseDirective):
    def run(self) -> list[nodes.Node]:
        self.arguments[:] = map(translate, self.arguments)  # Sphinx skips the title
        return super().run()


class _Search(SearchEnglish):
    """Chinese has no spaces, so the index and the query are both cut into pairs of characters."""

    lang = "zh"
    js_splitter_code = r"""var splitQuery = (query) =>
        [...query.matchAll(/(\w+)|(?=([\u4e00-\u9fff]{2}))/g)].map((m) => m[1] ?? m[2]);"""

    def split(self, text: str) -> list[str]:
        return re.findall(r"\w+", text, re.ASCII) + re.findall("(?=([\u4e00-\u9fff]{2}))", text)


def _translate_settings(app: Sphinx, config: Config) -> None:
    catalogues.translations = catalogues.read(Path(app.srcdir))
    config.locale_dirs, config.gettext_compact = ["compiled"], False
    for name in ("html_title", "nb_code_prompt_show", "nb_code_prompt_hide"):
        config[name] = translate(config[name])
    config.html_theme_options["logo"]["text"] = config.html_title
    for part in config.external_site_map.root.subtrees:
        part.caption = translate(part.caption)
    buttons = Catalog()
    for words in BUTTONS:
        buttons.add(words, translate(words))
    for domain in ("sphinx", "booktheme"):
        _compile(buttons, app, domain)
        app.add_message_catalog(domain, str(Path(app.srcdir, "compiled")))
    _note_messages("site")


def _mark_english(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if page.startswith(IN_ENGLISH):
        context["language"] = "en"


def _finish(app: Sphinx, failure: Exception | None) -> None:
    """List the messages, by page, for `catalogues.refresh`. The downloads stay in English."""
    pages = {page: [m for m in _pages if _pages[m] == page] for page in set(_pages.values())}
    missing = _pages.keys() - (catalogues.translations or {})
    listing = {"pages": pages, "count": len(_pages), "untranslated": len(missing)}
    Path(app.outdir, "messages.json").write_text(json.dumps(listing))
    catalogues.translations = None


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_transform(_Compile)
    app.add_directive("exercise", _Exercise, override=True)
    app.add_search_language(_Search)
    app.connect("config-inited", _translate_settings, priority=950)  # after the contents are read
    app.connect("doctree-read", _tidy)
    app.connect("html-page-context", _mark_english)
    app.connect("build-finished", _finish, priority=400)
    return {"parallel_read_safe": False}
