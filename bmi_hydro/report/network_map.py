"""A river network in plan, coloured by mean flow, with its gauges coloured by score."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from .outcome import Network
from .page import plain, styled

CLASSES = 6
MOST_REACHES = 50_000


def network_map(network: Network, nse: Mapping[str, float]) -> go.Figure | None:
    """None if the reaches have no coordinates. Of a very large network, the largest rivers are drawn."""
    grid = network.grid
    projected = grid.x is not None and grid.y is not None
    x, y = (grid.x, grid.y) if projected else (grid.longitude, grid.latitude)
    if x is None or y is None or grid.downstream is None:
        return None
    flow = np.maximum(network.mean_flow, max(network.mean_flow.max() * 1e-5, 1e-12))
    drawn = np.argsort(flow)[-MOST_REACHES:]
    edges = np.geomspace(flow[drawn].min(), flow.max() * (1 + 1e-9), CLASSES + 1)
    figure = go.Figure()
    for rank, colour in enumerate(sample_colorscale("Blues", CLASSES, low=0.35)):
        tails = drawn[(flow[drawn] >= edges[rank]) & (flow[drawn] < edges[rank + 1])]
        heads = np.where(grid.downstream[tails] < 0, tails, grid.downstream[tails])
        xs, ys = (np.stack([axis[tails], axis[heads], np.full(len(tails), np.nan)], axis=1).ravel() for axis in (x, y))
        name = f"{edges[rank]:.3g} to {edges[rank + 1]:.3g} m3 s-1"
        line = {"color": colour, "width": 0.8 + 0.7 * rank}
        figure.add_scatter(x=xs, y=ys, mode="lines", line=line, name=name, hoverinfo="name")
    if scored := {gauge: place for gauge, place in network.gauges.items() if gauge in nse}:
        at, values = list(scored.values()), [nse[gauge] for gauge in scored]
        marker = {"color": values, "cmin": 0, "cmax": 1, "colorscale": "RdYlGn", "size": 15, "line": {"width": 1}}
        labels = [f"{plain(gauge)}: NSE {nse[gauge]:.2f}" for gauge in scored]
        mode = "markers+text" if len(at) <= 12 else "markers"
        figure.add_scatter(
            x=x[at],
            y=y[at],
            mode=mode,
            marker=marker,
            text=labels,
            textposition="top center",
            name="gauges",
            cliponaxis=False,
        )
    stretch = 1.0 if projected else 1 / np.cos(np.radians(np.mean(y)))
    figure.update_xaxes(title_text="x (m)" if projected else "longitude")
    figure.update_yaxes(title_text="y (m)" if projected else "latitude", scaleanchor="x", scaleratio=stretch)
    return styled(figure, 560)
