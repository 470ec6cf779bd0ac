"""A self-contained HTML page of figures and tables. Whatever text goes in stays text."""

import html
import math
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TypeAlias

import jinja2
import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from bmi_hydro.io import write_text
from bmi_hydro.version import __version__

OBSERVED, SIMULATED, RAIN = "#1b1f24", "#e4572e", "#4c8fd1"
PALETTE = ["#2a6fb0", "#e4572e", "#2e9e6b", "#8d5bb5", "#d9a400", "#17a2b8", "#a0522d", "#d6619e", "#6b7785"]


def plain(text: object) -> str:
    """Text for a figure. Plotly reads tags, links and %{...} in labels."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{")


def styled(figure: go.Figure, height: int = 360) -> go.Figure:
    """The figure in the report's style."""
    axis = {"gridcolor": "#eceff3", "linecolor": "#b8c0cc", "zeroline": False, "showline": True, "automargin": True}
    axis["exponentformat"] = "none"
    figure.update_layout(
        template={"layout": {"xaxis": axis, "yaxis": axis, "colorway": PALETTE, "plot_bgcolor": "white"}},
        height=height,
        modebar={"orientation": "v"},
        margin={"l": 60, "r": 36, "t": 40, "b": 40},
        font={"family": "system-ui, sans-serif", "size": 13},
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.01, "x": 0},
    )
    return figure


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("bmi_hydro.report")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)


def render(template: str, **values: object) -> Markup:
    return Markup(_templates().get_template(template).render(**values))


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 or value % 1 == 0 else f"{value:#.3g}"


Part: TypeAlias = go.Figure | pd.DataFrame | str
"""A figure, a table or a paragraph. A list of them stands side by side."""


def _part(part: object) -> dict[str, object]:
    if isinstance(part, go.Figure):
        return {
            "kind": "figure",
            "json": Markup(part.to_json().replace("<", "\\u003c")),
            "height": part.layout.height or 400,
        }
    if isinstance(part, pd.DataFrame):
        rows = [[_cell(value) for value in row] for row in part.itertuples(index=False)]
        return {"kind": "table", "header": list(part.columns), "rows": rows}
    if isinstance(part, list):
        return {"kind": "row", "parts": [_part(item) for item in part]}
    return {"kind": "markup" if isinstance(part, Markup) else "text", "text": part}


def write_page(
    path: Path, title: str, sections: Mapping[str, Iterable[Part | list[Part]]], lead: Iterable[str] = ()
) -> Path:
    """Write a page that opens without a network. A section with no parts is left out."""
    shown = {heading: parts for heading, given in sections.items() if (parts := [_part(part) for part in given])}
    write_text(
        path,
        render("page.html", title=title, lead=lead, sections=shown, plotly=Markup(get_plotlyjs()), version=__version__),
    )
    return path
