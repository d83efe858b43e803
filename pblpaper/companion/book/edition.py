"""The edition to take away: each chapter as an executed notebook in plain Markdown.

This Sphinx extension writes it in place of the pages' sources, where their download buttons point.
Figures, equations and exercises are numbered as in the book.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sphinx.application import Sphinx
from sphinx.util import logging

from pblpaper.companion import claims
from pblpaper.companion.book.numbering import Book
from pblpaper.companion.book.pages import figure_title
from pblpaper.companion.book.plain import Converter, box, table_row
from pblpaper.companion.check import records

FOLDED = {"hide-input", "remove-input", "hide-cell"}
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
PREFACE = """\
It runs wherever the package `pblpaper` is installed, with Python 3.11 or later. The package is not
on PyPI and has no public address yet: run `pip install .` in a copy of its repository, or give pip
the `.whl` file from your teacher.

The numbers in the prose are for the default parameters. If you change those and run the notebook,
the figures, tables and claims' boxes follow, and each quoted value is printed afresh; the text and
the closing table of claims stay as they are. Click a folded cell to see its code. A pointer such as
[chapter 4] refers to the book."""
SLIDERS = "\n\nThe sliders work once you have run the notebook, or told Jupyter to trust it."


def take_away(executed: NotebookNode, page: str, book: Book) -> NotebookNode:
    """Return a chapter's edition, built afresh so that nothing of the run's metadata is left."""
    converter = Converter(book, page, _glued(executed))
    preface = PREFACE + (SLIDERS if "<script" in nbformat.writes(executed) else "")
    cells = [new_markdown_cell(box("About this notebook", preface))]
    found: list[records.Record] = []
    for cell in executed.cells:
        if cell.cell_type == "code":
            cells.append(_code_cell(cell, converter))
            found += [r for r in records.read_records({"cells": [cell]}) if r["kind"] == "claim"]
            converter.claims_table = _claims_table(found, page)
        else:
            cells.append(new_markdown_cell(converter.text(cell.source).strip()))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return new_notebook(cells=cells, metadata=metadata)


def _glued(notebook: NotebookNode) -> dict[str, float]:
    """The numbers for the prose, with all the digits that the page has."""
    return {
        glue["name"]: float(output["data"][glue["mime_prefix"] + "text/plain"])
        for output in records.outputs(notebook)
        if (glue := output.get("metadata", {}).get("scrapbook"))
    }


def _code_cell(cell: NotebookNode, converter: Converter) -> NotebookNode:
    tags, metadata = set(cell.metadata.get("tags", [])), NotebookNode()
    if "parameters" in tags:
        metadata.tags = ["parameters"]
    if tags & FOLDED:
        metadata.jupyter = {"source_hidden": True}
    return new_code_cell(
        converter.code(cell.source),
        metadata=metadata,
        execution_count=cell.execution_count,
        outputs=[shown for output in cell.outputs for shown in _shown(output, converter)],
    )


def _shown(output: NotebookNode, converter: Converter) -> Iterator[NotebookNode]:
    """What the page shows of an output, in forms that Jupyter shows without being trusted."""

    def markdown(text: str) -> NotebookNode:
        return new_output("display_data", {"text/markdown": converter.text(text)})

    record = output.get("data", {}).get(records.MIME_TYPE)
    if not record:
        yield markdown(text) if (text := output.get("data", {}).get("text/markdown")) else output
    elif record["kind"] == "figure":
        picture = {"image/png": record["png"], "text/plain": record["title"]}
        yield new_output("display_data", picture, metadata={"image/png": {"width": 720}})
        name = _name(converter.page, "figure", record["key"])
        yield markdown(f"{name} **{figure_title(record)}** {claims.one_line(record['caption'])}")
    elif record["kind"] == "table":
        name = _name(converter.page, "table", record["key"])
        yield markdown(f"{name} {claims.one_line(record['caption'])}\n\n{record['text']}")
    elif record["kind"] == "claim" and record["show"] == "box":
        yield markdown(claims.in_plain_markdown(_with_figure(record, converter.page)))


def _name(page: str, kind: str, key: str) -> str:
    return f"{{numref}}`{page.rpartition('/')[2]}-{kind}-{key}`"


def _with_figure(claim: records.Record, page: str) -> records.Record:
    see = f" See {_name(page, 'figure', claim['figure'])}." if claim["figure"] else ""
    return claim | {"found": claim["found"] + see}


def _claims_table(found: list[records.Record], page: str) -> str:
    rows = ["| Claim | Verdict |", "|:--|:--|"]
    for claim in found:
        verdict = [f"**{claims.verdict(claim)}**", *claims.evidence(_with_figure(claim, page))]
        rows.append(table_row(claims.statement(claim), "<br>".join(verdict)))
    return "\n".join(rows)


def _write(app: Sphinx, failure: Exception | None) -> None:
    if failure or app.builder.name != "html":
        return
    book = Book(app)
    for path in sorted(Path(app.outdir, "_sources", "notebooks").glob("*.ipynb")):
        page = f"notebooks/{path.stem}"
        try:
            nbformat.write(take_away(nbformat.read(app.env.doc2path(page), 4), page, book), path)
        except ValueError as error:  # the build takes a warning for an error
            logging.getLogger(__name__).warning("its download %s", error, location=page)


def _offer_only_notebooks(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    """The source of any other page is MyST, which is of no use to a reader."""
    if context.get("page_source_suffix") != ".ipynb":
        for group in context.get("header_buttons", []):
            if group.get("label") == "download-buttons":
                group["buttons"] = [b for b in group["buttons"] if b["type"] != "link"]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("build-finished", _write)
    app.connect("html-page-context", _offer_only_notebooks, priority=600)  # after the theme
    return {"parallel_read_safe": True}
