"""How a notebook's records appear on its page of the book. MyST-NB loads this as a plug-in."""

import base64
import io
import json
import re
from typing import Any

from docutils import nodes
from PIL import Image

from pblpaper.companion import claims
from pblpaper.companion.catalogues import translate
from pblpaper.companion.check import records

BADGES = dict(zip(records.VERDICTS, ("success", "info", "danger", "secondary"), strict=True))
_WORDS = ("title", "caption", "control", "place", "statement", "found", "criterion")
THUMBNAIL = (360, 240)  # pixels


class RecordRenderer:
    """Renders figures, tables and claims, and notes them for the findings page."""

    mime_priority_overrides = (("*", records.MIME_TYPE, 1),)

    @staticmethod
    def handle_mime(renderer: Any, data: Any, inline: bool) -> list[nodes.Node] | None:
        if data.mime_type != records.MIME_TYPE:
            return None
        parser, environment = renderer.renderer, renderer.renderer.sphinx_env
        chapter = environment.docname.rpartition("/")[2]
        record = dict(data.content, chapter=chapter)
        record["label"] = f"{chapter}-{record['kind']}-{record['key']}"
        record |= {name: translate(record[name], True) for name in _WORDS if record.get(name)}
        if record["kind"] == "figure":
            _write_pictures(record, renderer)
        environment.metadata[environment.docname].setdefault("records", []).append(record)
        holder = nodes.container(classes=["record"])
        if record.get("show") == "table":
            return [holder]
        with parser.current_node_context(holder):
            parser.nested_render_text(_TEMPLATES[record["kind"]](record), data.line or 0)
        return already_translated([holder])


def already_translated(made: list[nodes.Node]) -> list[nodes.Node]:
    """Keep Sphinx from translating text that was put together from translated parts."""
    for node in made:
        for element in node.findall(nodes.Element):
            if not isinstance(element, nodes.inline):  # Sphinx would unwrap a marked badge
                element["translatable"] = False
    return made


def _write_pictures(record: records.Record, renderer: Any) -> None:
    """Replace a figure's pictures and data by the paths of files that hold them."""

    def write(name: str, content: bytes) -> str:
        return renderer.write_file([f"{record['chapter']}-{name}"], content, overwrite=True)

    files = records.figure_files(record)
    record["picture"], record["data"] = (write(name, content) for name, content in files.items())
    picture, small = Image.open(io.BytesIO(base64.b64decode(record.pop("png")))), io.BytesIO()
    picture.thumbnail(THUMBNAIL)
    picture.convert("RGB").save(small, "JPEG", quality=80)
    record["thumbnail"] = write(f"{record['key']}-small.jpg", small.getvalue())
    record["frames"] = {
        translate(value, True): webp and write(f"{record['key']}-{n}.webp", base64.b64decode(webp))
        for n, (value, webp) in enumerate(record.get("frames", []))
    }
    del record["curves"]


def figure_title(record: records.Record) -> str:
    """A figure's title, after its number if it is one of a paper's own."""
    number = re.fullmatch(r"fig(\d\w?)", record["key"])
    source = translate(f"The paper's fig. {number[1]}.", True) + " " if number else ""
    return source + record["title"]


def figure_text(record: records.Record) -> str:
    """A figure with its caption and its data, in MyST."""
    caption = claims.one_line(record["caption"])
    return (
        f":::::{{figure}} {record['picture']}\n"
        f":name: {record['label']}\n:alt: {json.dumps(record['title'], ensure_ascii=False)}\n\n"
        f"**{figure_title(record)}** {caption} "
        f"{{download}}`{translate('Data (CSV)')} <{record['data']}>`\n"
        f"{_slider(record) if record['frames'] else ''}\n:::::"
    )


def _slider(record: records.Record) -> str:
    """A slider's name, and a link to each frame. The script figures.js makes a control of them."""
    links = " ".join(
        f"{{download}}`{value} <{path}>`" if path else f"**{value}**"
        for value, path in record["frames"].items()
    )
    kind = "slider play" if record["play"] else "slider"
    return f"\n:::{{container}} {kind}\n{record['control']}\n\n{links}\n:::"


def _table(record: records.Record) -> str:
    caption = claims.one_line(record["caption"])
    rows = (line[2:-2].split(" | ") for line in record["text"].splitlines())
    text = "\n".join(f"| {' | '.join(translate(cell, True) for cell in row)} |" for row in rows)
    return f":::{{table}} {caption}\n:name: {record['label']}\n\n{text}\n:::"


def badge(claim: records.Record) -> str:
    """A claim's verdict as a coloured label, in MyST."""
    return f"{{bdg-{BADGES[claim['verdict']]}-line}}`{claims.verdict(claim)}`"


def claims_table(found: list[records.Record]) -> str:
    """A chapter's claims in one table, in MyST. One without a box has its link's target here."""
    heading = f"* - {translate('Claim')}\n  - {translate('Verdict')}"
    rows = [":::{list-table}\n:header-rows: 1\n:class: claims\n", heading]
    for claim in found:
        if claim["show"] == "table":
            target, verdict = f"({claim['label']})=\n    ", [badge(claim), *_evidence(claim)]
        else:
            link = f"{{ref}}`{translate('See its box.')} <{claim['label']}>`"
            target, verdict = "", [f"{badge(claim)} {link}"]
        rows.append(f"* - {target}{claims.statement(claim)}\n  - " + "\n\n    ".join(verdict))
    return "\n".join([*rows, ":::"])


def _evidence(claim: records.Record) -> list[str]:
    found, *rest = claims.evidence(claim)
    if claim["figure"]:
        figure = f"{{numref}}`{claim['chapter']}-figure-{claim['figure']}`"
        found += " " + translate("See {figure}.").format(figure=figure)
    return [found, *rest]


def _claim(record: records.Record) -> str:
    paragraphs = "\n\n".join(
        [f"{translate('**Claim.**')} {record['statement']}", *_evidence(record)]
    )
    return (
        f":::{{admonition}} {claims.verdict(record)} · {record['place']}\n"
        f":name: {record['label']}\n:class: claim {nodes.make_id(record['verdict'])}\n\n"
        f"{paragraphs}\n:::"
    )


_TEMPLATES = {"figure": figure_text, "table": _table, "claim": _claim}
