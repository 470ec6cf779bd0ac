"""The report of a study."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from bmi_hydro.report import plain, styled, write_page

from .results import MEAN, Results

SIGNATURES = {"nse": "Q", "nse_qsea": "Qsea", "nse_fdc": "FDC", "nse_qlow": "Qlow", "nse_dq": "dQ"}
FLOOR = -0.5


def _labels(names: Any) -> list[str]:
    return [plain(name) for name in names]


def _distributions(scored: pd.DataFrame, order: list[str]) -> go.Figure:
    figure = make_subplots(
        1, len(SIGNATURES), shared_yaxes=True, subplot_titles=list(SIGNATURES.values()), horizontal_spacing=0.02
    )
    points = "all" if len(scored) <= 6 * len(order) else "outliers"
    for column, name in enumerate(SIGNATURES, 1):
        box = {
            "orientation": "h",
            "boxpoints": points,
            "pointpos": 0,
            "jitter": 0,
            "marker": {"size": 4},
            "line": {"width": 1},
        }
        figure.add_box(
            x=scored[name].clip(lower=FLOOR), y=_labels(scored["model"]), showlegend=False, **box, row=1, col=column
        )
    figure.update_yaxes(type="category", categoryorder="array", categoryarray=_labels(order[::-1]), dtick=1)
    return styled(figure.update_xaxes(title_text="NSE"), 140 + 22 * len(order))


def _by_complexity(summary: pd.DataFrame) -> go.Figure:
    marker = {"color": summary["parameters"], "colorscale": "Viridis", "size": 11, "colorbar": {"title": "parameters"}}
    x, y = (summary[f"{role} KGE"].clip(lower=FLOOR) for role in ("calibration", "validation"))
    ends = [min(x.min(), y.min()) - 0.02, 1]
    figure = go.Figure(
        go.Scatter(x=ends, y=ends, mode="lines", line={"color": "#b8c0cc", "width": 1}, hoverinfo="skip")
    )
    figure.add_scatter(x=x, y=y, mode="markers", marker=marker, text=_labels(summary["model"]))
    figure.update_layout(
        showlegend=False, xaxis_title="median KGE in calibration", yaxis_title="median KGE in validation"
    )
    return styled(figure, 420)


def _against_parameters(summary: pd.DataFrame) -> go.Figure:
    figure = go.Figure()
    for role in ("calibration", "validation"):
        scores = summary[f"{role} KGE"].clip(lower=FLOOR)
        figure.add_scatter(
            x=summary["parameters"], y=scores, mode="markers", marker_size=9, name=role, text=_labels(summary["model"])
        )
    return styled(figure.update_layout(xaxis_title="calibrated parameters", yaxis_title="median KGE"), 420)


def _heat_map(scored: pd.DataFrame, order: list[str]) -> go.Figure:
    grid = scored.groupby(["model", "catchment"], sort=False)["kge"].mean().unstack().reindex(order[::-1])
    numbers = {"texttemplate": "%{z:.2f}"} if grid.shape[1] <= 20 else {}
    lowest = max(0.0, float(np.nanpercentile(grid, 5)))
    heat = go.Heatmap(
        z=grid.to_numpy(),
        x=_labels(grid.columns),
        y=_labels(grid.index),
        zmin=lowest,
        zmax=1,
        colorscale="YlGnBu",
        **numbers,
    )
    figure = go.Figure(heat).update_xaxes(type="category").update_yaxes(type="category", dtick=1)
    return styled(figure, 160 + 22 * len(order))


def _mean_against_models(scored: pd.DataFrame) -> pd.DataFrame:
    keys = ["catchment", "fold", "period"]
    models, mean = scored[scored["model"] != MEAN], scored[scored["model"] == MEAN].set_index(keys)
    rows = []
    for name in ("nse", "kge"):
        best, middle = (models.groupby(keys)[name].agg(how).reindex(mean.index) for how in ("max", "median"))
        rows.append(
            (name.upper(), mean[name].median(), middle.median(), best.median(), 100 * float((mean[name] > best).mean()))
        )
    return pd.DataFrame(
        rows, columns=["median", "the mean", "middle model", "best model of each case", "% of cases above the best"]
    )


def _sections(table: pd.DataFrame) -> dict[str, list[object]]:
    role = "validation" if (table["role"] == "validation").any() else "calibration"
    scored = table[table["role"] == role]
    order = list(scored.groupby("model")["kge"].median().sort_values(ascending=False).index)
    medians = table.pivot_table(["kge", "nse"], "model", "role", "median").reindex(order)
    summary = pd.DataFrame({f"{when} {score.upper()}": medians[score, when] for score, when in medians.columns})
    summary.insert(0, "parameters", table.groupby("model")["n_parameters"].max())
    summary = summary.reset_index()
    models = summary[summary["model"] != MEAN]
    return {
        "Median scores": [summary],
        f"NSE of each signature in {role}": [
            f"Scores below {FLOOR} are drawn at {FLOOR}.",
            _distributions(scored, order),
        ],
        "Calibration against validation": [[_by_complexity(models), _against_parameters(models)]]
        if role == "validation"
        else [],
        f"KGE in {role} by model and catchment": [_heat_map(scored, order)],
        f"The multi-model mean in {role}": [_mean_against_models(scored)] if MEAN in order else [],
    }


def write_study_report(results: Results, title: str, path: Path) -> Path:
    failures = results.failures[["catchment", "model", "objective", "fold", "error"]]
    table = pd.concat([results.table[results.table["error"] == ""], results.means], ignore_index=True)
    sections: dict[str, list[object]] = {"Failed tasks": [failures] if len(failures) else []}
    for objective, part in table.groupby("objective", sort=False):
        suffix = f" (objective: {objective})" if table["objective"].nunique() > 1 else ""
        sections |= {heading + suffix: parts for heading, parts in _sections(part).items()}
    counts = results.table[["catchment", "model"]].nunique()
    return write_page(path, title, sections, [f"{counts['model']} model(s) on {counts['catchment']} catchment(s)."])
