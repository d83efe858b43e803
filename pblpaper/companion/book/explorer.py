"""The explorer's panel: sliders that pick from curves which a notebook has computed."""

import json
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from pblpaper.support import style

DASHES = {"-": "solid", "--": "dash", "-.": "dashdot", ":": "dot"}
DECIMALS = 4  # of the scaled curves, which are of order one


def explorer_html(data: Mapping[str, Any]) -> str:
    """Return the panel as HTML that needs no other file. explorer.js says what ``data`` holds."""
    lines = {}
    for key, name in data["theories"].items():
        line = style.LINES[key]
        colour = line["color"].replace(style.BLACK, "currentColor")  # for dark pages
        lines[key] = {"name": name, "color": colour, "dash": DASHES[line["linestyle"]]}
    text = json.dumps(
        {**data, "theories": lines}, default=_listed, separators=(",", ":"), allow_nan=False
    )
    folder = files(__package__)
    return Template(folder.joinpath("explorer.html").read_text("utf-8")).substitute(
        data=text.replace("<", r"\u003c"),
        script=folder.joinpath("explorer.js").read_text("utf-8"),
    )


def _listed(values: Any) -> Any:
    """An array as JSON holds it: rounded, with null for NaN."""
    return np.where(np.isnan(values), np.array(None), np.round(values, DECIMALS)).tolist()
