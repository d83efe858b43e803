"""The numbers and titles that Sphinx has given to the labels and pages of a finished build."""

from functools import cache
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

NAMES = {"figure": "Fig.", "table": "Table", "section": "Section", "exercise": "Exercise"}


class Book:
    """An unknown label or page raises KeyError."""

    def __init__(self, app: Sphinx) -> None:
        self.builder, self.environment = app.builder, app.env
        self.labels: Any = app.env.get_domain("std")
        self.tree = cache(app.env.get_doctree)

    def number(self, label: str) -> tuple[str, str]:
        """A label's kind and number, such as ``("Fig.", "5.2")``."""
        page, anchor = self.labels.anonlabels[label.lower()]
        node = self.tree(page).ids[anchor]
        kind = self.labels.get_enumerable_node_type(node)
        name = NAMES[kind]
        number = self.labels.get_fignumber(self.environment, self.builder, kind, page, node)
        return name, ".".join(map(str, number))

    def equation(self, label: str) -> str:
        page, _ = self.environment.domaindata["math"]["objects"][label]
        numbers = self.environment.toc_fignumbers[page]["displaymath"]
        return ".".join(map(str, numbers[nodes.make_id(f"equation-{label}")]))

    def page_of(self, label: str) -> str:
        return self.labels.anonlabels[label.lower()][0]

    def title(self, label_or_page: str) -> str:
        """A title as its source has it, which is in English in either edition."""
        if label_or_page in self.environment.titles:
            return next(self.tree(label_or_page).findall(nodes.title)).rawsource
        page, anchor = self.labels.anonlabels[label_or_page.lower()]
        return next(self.tree(page).ids[anchor].findall(nodes.title)).rawsource

    def chapter(self, page: str) -> str:
        """A page's chapter number, which is empty if it has none."""
        return ".".join(map(str, self.environment.toc_secnumbers.get(page, {}).get("", ())))
