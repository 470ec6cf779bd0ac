"""The figures of a run's report."""

import calendar
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from bmi_hydro.clock import DAY, STANDARD, Clock, date_parts, format_time
from bmi_hydro.evaluation import Comparison

from .outcome import Outcome, Series
from .page import OBSERVED, RAIN, SIMULATED, plain, styled

MOST_PANELS = 6


def _time(clock: Clock, count: int) -> dict[str, Any]:
    """A trace's time axis. A browser knows only the standard calendar, so others are shown as years."""
    if clock.calendar == STANDARD:
        return {"x0": format_time(clock.start), "dx": 1000 * clock.step}
    return {"x": _moment(clock.seconds(0, count), clock.calendar)}


def _moment(seconds: Any, name: str) -> Any:
    if name == STANDARD:
        return format_time(seconds)
    year, _, day = date_parts(seconds, name)
    return year + (day - 1 + seconds % DAY / DAY) / 366


def _line(name: str, clock: Clock, values: np.ndarray, colour: str | None = None, **more: Any) -> go.Scatter:
    line = {"width": 1.2, "color": colour, **more.pop("line", {})}
    return go.Scatter(
        y=values.astype(np.float32),
        name=plain(name),
        line=line,
        **{"mode": "lines", **more},
        **_time(clock, len(values)),
    )


def label_of(comparison: Comparison) -> str:
    return f"{comparison.variable.rpartition('.')[2]} {comparison.gauge}".strip()


def largest_first(comparisons: list[Comparison]) -> list[Comparison]:
    return sorted(comparisons, key=lambda one: (not one.is_flow, -np.nan_to_num(one.simulated).mean()))


def hydrograph(outcome: Outcome) -> go.Figure:
    """Rain above, then simulated against observed at each gauge, all zooming together."""
    shown = largest_first(outcome.comparisons)
    panels: list[Comparison | Series] = [*outcome.flows, *shown[:MOST_PANELS]]
    heights = [90] * bool(outcome.rain) + [330 if len(panels) == 1 else 200] * len(panels) or [100]
    figure = make_subplots(len(heights), shared_xaxes=True, row_heights=heights, vertical_spacing=14 / sum(heights))
    if rain := outcome.rain:
        per, unit = (24, "mm h-1") if rain.clock.step < DAY else (1, rain.unit)
        trace = _line(
            rain.name, rain.clock, rain.values / per, RAIN, fill="tozeroy", line={"shape": "hv", "width": 0.7}
        )
        figure.add_trace(trace, 1, 1).update_yaxes(autorange="reversed", title_text=unit, row=1)
    for row, panel in enumerate(panels, 1 + bool(rain)):
        first = panel is panels[0]
        if isinstance(panel, Comparison):
            patchy = {} if panel.is_flow else {"mode": "markers", "marker": {"size": 3}}
            observed = _line(
                "observed", panel.clock, panel.observed, OBSERVED, legendgroup="o", showlegend=first, **patchy
            )
            figure.add_trace(observed, row, 1)
        values, name = (
            (panel.simulated, label_of(panel)) if isinstance(panel, Comparison) else (panel.values, panel.name)
        )
        figure.add_trace(_line("simulated", panel.clock, values, SIMULATED, legendgroup="s", showlegend=first), row, 1)
        figure.update_yaxes(title_text=f"{plain(name)}<br>{plain(panel.unit)}", rangemode="tozero", row=row)
        for (label, period), colour in zip(outcome.periods.items(), ("#2a6fb0", "#2e9e6b"), strict=False):
            if label != "run":
                end = min(period.stop, panel.clock.start + len(values) * panel.clock.step)
                edges = [_moment(moment, period.calendar) for moment in (max(period.start, panel.clock.start), end)]
                caption = {"text": label * first, "textposition": "top left", "font": {"color": colour}}
                figure.add_vrect(*edges, row=row, col=1, fillcolor=colour, opacity=0.06, line_width=0, layer="below")
                figure.add_vrect(*edges, row=row, col=1, line_width=0, label=caption)
    return styled(figure, sum(heights) + 80).update_layout(hovermode="x unified")


def _pair(x: Any, simulated: np.ndarray, observed: np.ndarray | None, unit: str) -> go.Figure:
    curves = [("observed", observed, OBSERVED), ("simulated", simulated, SIMULATED)]
    traces = [
        go.Scatter(x=x, y=y, name=name, mode="lines", line={"color": c}) for name, y, c in curves if y is not None
    ]
    return styled(go.Figure(traces), 320).update_yaxes(title_text=plain(unit))


def duration_curve(simulated: np.ndarray, observed: np.ndarray | None, unit: str) -> go.Figure:
    percent = np.linspace(0, 99.5, 399)  # the very lowest flows are those of an empty start
    known = slice(None) if observed is None else ~np.isnan(observed)
    curves = [None if flow is None else np.percentile(flow[known], 100 - percent) for flow in (simulated, observed)]
    assert curves[0] is not None
    figure = _pair(percent, curves[0], curves[1], unit).update_yaxes(type="log")
    return figure.update_xaxes(title_text="time exceeded (%)")


def regime(simulated: np.ndarray, observed: np.ndarray | None, clock: Clock, unit: str) -> go.Figure:
    known = np.ones(len(simulated), dtype=bool) if observed is None else ~np.isnan(observed)
    month = date_parts(clock.seconds(0, len(simulated)), clock.calendar)[1][known] - 1
    steps = np.where((count := np.bincount(month, minlength=12)) > 0, count, np.nan)
    means = [None if flow is None else np.bincount(month, flow[known], 12) / steps for flow in (simulated, observed)]
    assert means[0] is not None
    figure = _pair(calendar.month_abbr[1:], means[0], means[1], unit).update_yaxes(rangemode="tozero")
    return figure.update_xaxes(title_text="monthly mean")


def stores(series: list[Series]) -> go.Figure:
    units = list(dict.fromkeys(one.unit for one in series))
    figure = make_subplots(len(units), shared_xaxes=True, row_heights=[3 if unit == "mm" else 1.3 for unit in units])
    for one in series:
        row = units.index(one.unit) + 1
        figure.add_trace(_line(one.name, one.clock, one.values), row, 1)
        figure.update_yaxes(title_text="fraction" if one.unit == "1" else plain(one.unit), row=row)
    return styled(figure, 240 + 110 * len(units)).update_layout(hovermode="x unified", showlegend=True)
