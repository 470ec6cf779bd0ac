"""The HTML pages of recession analysis and regionalisation."""

from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.cluster import hierarchy

from bmi_hydro.report import plain, styled, write_page

from .factors import is_quantitative
from .findings import RecessionFit, Regions

DARK, GREY, BLUE, RED = "#1b1f24", "#9aa5b1", "#2a6fb0", "#e4572e"
MOST_POINTS = 8000
FLOW_AXIS = {"type": "log", "title_text": "Q (mm/h)", "dtick": 1}


def _recession_plot(fit: RecessionFit, per_flow: bool) -> go.Figure:
    """-dQ/dt against Q, or with `per_flow` their ratio g."""
    figure, bins = go.Figure(), fit.bins
    if not per_flow:
        falling = fit.pairs[fit.pairs.fall > 0]
        cloud = falling.iloc[:: len(falling) // MOST_POINTS + 1]
        marker = {"size": 3, "color": GREY, "opacity": 0.5}
        figure.add_scatter(x=cloud.flow, y=cloud.fall, mode="markers", marker=marker, name="steps", hoverinfo="skip")
    flow = np.geomspace(min(bins.flow.min(), fit.pairs.flow.quantile(0.01)), fit.pairs.flow.max(), 100)
    g, factor = fit.sensitivity(flow)
    curve, divisor = (g, bins.flow) if per_flow else (g * flow, 1.0)
    band = {"x": np.r_[flow, flow[::-1]], "y": np.r_[curve * factor, (curve / factor)[::-1]]}
    figure.add_scatter(**band, fill="toself", fillcolor=RED, opacity=0.2, mode="none", name="95 % band")
    figure.add_scatter(
        x=bins.flow,
        y=bins.fall / divisor,
        error_y={"array": bins.standard_error / divisor, "thickness": 1, "width": 0},
        mode="markers",
        marker={"size": 6, "color": DARK},
        name="bins",
    )
    figure.add_scatter(x=flow, y=curve, mode="lines", line={"color": RED}, name="fit")
    figure.update_yaxes(type="log", dtick=1, title_text="g(Q) (1/h)" if per_flow else "−dQ/dt (mm/h²)")
    return styled(figure.update_xaxes(**FLOW_AXIS).update_yaxes(exponentformat="power"), 460)


def write_recession(fit: RecessionFit, path: Path) -> Path:
    errors = fit.standard_errors
    fitted = [(name, f"{value:.4f}", f"{errors[name]:.4f}") for name, value in fit.parameters.items()]
    hidden = f"{(fit.pairs.fall <= 0).sum():,} steps with level or rising flow count in the bins, but cannot be drawn."
    sections: dict[str, list] = {
        "ln g = c1 + c2 ln Q + c3 (ln Q)²": [pd.DataFrame(fitted, columns=["parameter", "value", "standard error"])],
        "Recessions": [[_recession_plot(fit, False), _recession_plot(fit, True)], hidden],
        "Bins": [fit.bins.set_axis(["Q (mm/h)", "−dQ/dt (mm/h²)", "standard error", "steps"], axis=1)],
    }
    lead = f"{len(fit.pairs):,} steps in {len(fit.bins)} bins: {fit.selection}."
    return write_page(path, "Recession analysis", sections, [lead, *fit.notes])


def _on_first_plane(figure: go.Figure, result: Regions) -> go.Figure:
    x, y = (f"Dimension {axis} ({result.variance[axis]:.1%})" for axis in (1, 2))
    figure.update_xaxes(title_text=x, zeroline=True, zerolinecolor=GREY)
    return styled(figure.update_yaxes(title_text=y, zeroline=True, zerolinecolor=GREY, scaleanchor="x"), 540)


def _label_heights(tips: pd.DataFrame) -> pd.Series:
    """Labels move up until they clear their neighbours."""
    heights = tips[2].sort_values()
    for index, name in enumerate(heights.index):
        near = [other for other in heights.index[:index] if abs(tips[1][other] - tips[1][name]) < 0.3]
        heights[name] = max([heights[name], *(heights[other] + 0.075 for other in near)])
    return heights


def _circle(result: Regions) -> go.Figure:
    figure, heights = go.Figure(), _label_heights(result.correlations)
    figure.add_shape(type="circle", x0=-1, y0=-1, x1=1, y1=1, line={"color": GREY, "width": 1})
    is_active = result.correlations.index.isin(result.active)
    for role, chosen, colour in (("active", is_active, DARK), ("supplementary", ~is_active, BLUE)):
        tips = result.correlations[chosen]
        x, y = ([end for tip in tips[axis] for end in (0, tip, None)] for axis in (1, 2))
        marker = {"symbol": "arrow", "angleref": "previous", "size": [0, 9, 0] * len(tips)}
        figure.add_scatter(x=x, y=y, mode="lines+markers", marker=marker, line={"color": colour, "width": 1}, name=role)
        for name, tip in tips[1].items():
            label = {"text": plain(name), "font_color": colour, "xanchor": "left" if tip > 0 else "right"}
            figure.add_annotation(x=tip, y=heights[name], showarrow=False, **label)
    return _on_first_plane(figure.update_xaxes(range=[-1.5, 1.5]), result)


def _map(result: Regions) -> go.Figure:
    figure, column = go.Figure(), result.descriptors[result.by]
    groups = "cluster " + result.clusters.astype(str) if is_quantitative(column) else column
    for name, rows in result.coordinates.groupby(groups):
        figure.add_scatter(
            x=rows[1],
            y=rows[2],
            text=result.clusters[rows.index],
            hovertext=[plain(label) for label in rows.index],
            mode="markers+text",
            marker={"size": 19},
            textfont={"color": "white"},
            name=plain(name),
        )
    return _on_first_plane(figure, result)


def _tree(result: Regions) -> go.Figure:
    drawn, figure = hierarchy.dendrogram(result.tree, no_plot=True), go.Figure()
    x, y = ([end for link in drawn[key] for end in (*link, None)] for key in ("dcoord", "icoord"))
    figure.add_scatter(x=x, y=y, mode="lines", line={"color": DARK, "width": 1}, showlegend=False, hoverinfo="skip")
    leaves = result.clusters.iloc[drawn["leaves"]]
    places = 5 + 10 * np.arange(len(leaves))  # where SciPy puts them
    for cluster in np.unique(leaves):
        own = places[leaves == cluster]
        figure.add_scatter(x=0 * own, y=own, mode="markers", marker={"size": 11}, name=f"cluster {cluster}")
    count = leaves.max()
    figure.add_vline(result.tree[-count:, 2][:2].mean(), line={"color": GREY, "dash": "dash", "width": 1})
    labels = [plain(f"{name} ({value})") for name, value in result.descriptors[result.by][leaves.index].items()]
    figure.update_yaxes(tickvals=places, ticktext=labels, showgrid=False).update_xaxes(title_text="Ward's distance")
    return styled(figure, 120 + 20 * len(leaves))


def _by_dimension(table: pd.DataFrame, heading: str) -> pd.DataFrame:
    return table.add_prefix("dim. ").rename_axis(heading).reset_index()


def write_regionalization(result: Regions, path: Path) -> Path:
    correlations = _by_dimension(result.correlations, "correlation of")
    ratios = _by_dimension(result.correlation_ratios, "share explained by")
    ratio_tests = _by_dimension(result.correlation_ratio_p, "p-value of that share")
    sections: dict[str, list] = {
        "Variables and catchments": [[_circle(result), _map(result)], "A catchment's number is its cluster."],
        "Clusters": [_tree(result)],
        f"What explains the clusters, and parameters by {result.by}": [
            [result.tests.rename_axis("descriptor").reset_index(), result.classes.reset_index()]
        ],
        "Dimensions": [table for table in (correlations, ratios, ratio_tests) if len(table)],
    }
    lead = f"{len(result.clusters)} rows in {result.clusters.max()} clusters. Active: {', '.join(result.active)}."
    return write_page(path, "Regionalisation", sections, [lead, *result.notes])
