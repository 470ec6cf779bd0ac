"""The report of one run or calibration."""

import os
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bmi_hydro.coupling import Chain
from bmi_hydro.coupling.closing import closing_remarks
from bmi_hydro.coupling.loading import Config
from bmi_hydro.coupling.stepping import Progress
from bmi_hydro.errors import ConfigError, warn
from bmi_hydro.evaluation import Comparison, Period
from bmi_hydro.evaluation.scores import score_table
from bmi_hydro.output.provenance import require_distinct
from bmi_hydro.terminal import showing

from . import figures
from .diagram import diagram
from .network_map import network_map
from .outcome import Outcome, observe
from .page import render, write_page

OTHER_FORMATS = (".pdf", ".png", ".jpg", ".jpeg", ".svg", ".doc", ".docx", ".xls", ".xlsx", ".pptx", ".csv", ".nc")
HEADLINE = {
    "period": "period", "dates": "dates", "nse": "NSE", "log_nse": "log NSE", "kge": "KGE", "correlation": "r",
    "kge_alpha": "α", "kge_beta": "β", "pbias": "PBIAS %", "rmse": "RMSE", "rsr": "RSR", "moriasi_rating": "Moriasi",
}  # fmt: skip
SIGNATURES = {
    "period": "period", "nse_qsea": "NSE Qsea", "nse_fdc": "NSE FDC", "nse_qlow": "NSE Qlow", "nse_dq": "NSE dQ",
    "baseflow_index": "baseflow index", "baseflow_index_observed": "observed", "no_flow_frequency": "share dry",
    "no_flow_frequency_observed": "observed ", "nse_rating": "SIM efficiency", "balance_rating": "SIM balance",
}  # fmt: skip
FLOODS = {
    "peak_time": "peak at", "observed_peak": "observed", "simulated_peak": "simulated", "peak_error_percent": "peak %",
    "timing_error_hours": "late by h", "volume_error_percent": "volume %", "nse": "NSE",
}  # fmt: skip
YEARS = {
    "year": "year",
    "steps": "steps",
    "nse": "NSE",
    "log_nse": "log NSE",
    "kge": "KGE",
    "pbias": "PBIAS %",
    "rsr": "RSR",
}


def _columns(table: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
    return table[[name for name in names if name in table]].rename(columns=names)


def _scores(scores: pd.DataFrame) -> list[object]:
    if scores.empty:
        return []
    named = scores.assign(series=(scores["variable"].str.rpartition(".")[2] + " " + scores["gauge"]).str.strip())
    tables = [_columns(named.fillna({"moriasi_rating": ""}), {"series": "", **HEADLINE})]
    if "nse_fdc" in named:
        tables.append(_columns(named[named["nse_fdc"].notna()], {"series": "", **SIGNATURES}))
    return [*tables, "PBIAS is positive where the simulation is too low; the errors of floods, where it is too high."]


def _scored_flows(outcome: Outcome) -> list[Comparison]:
    """The largest observed flows, without the warm-up."""
    periods = list(outcome.periods.values())
    whole = Period(min(p.start for p in periods), max(p.stop for p in periods), periods[0].calendar)
    flows = [part for one in outcome.comparisons if one.is_flow and (part := one.during(whole)).count]
    return figures.largest_first(flows)[: figures.MOST_PANELS]


def _per_gauge(
    flows: list[Comparison], table_of: Callable[[Comparison], pd.DataFrame], names: dict[str, str]
) -> list[object]:
    tables = [(f"{figures.label_of(one)} ({one.unit})", _columns(table_of(one), names)) for one in flows]
    return [part for caption, table in tables if len(table) for part in (caption, table)]


def _require_page(path: Path, inputs: list[Path]) -> None:
    if path.suffix.lower() in OTHER_FORMATS:
        raise ConfigError(
            f"A report is a web page, which {path.name} would not open as. Name it {path.stem}.html; a browser can "
            "print that to PDF."
        )
    require_distinct(path, inputs)


def save_page(outcome: Outcome, path: Path) -> Path:
    _require_page(path, outcome.inputs)
    scores, flows = score_table(figures.largest_first(outcome.comparisons), outcome.periods), _scored_flows(outcome)
    curves = [(one.simulated, one.observed, one.clock, one.unit) for one in flows[:1]]
    curves += [(one.values, None, one.clock, one.unit) for one in outcome.flows]  # type: ignore[misc]
    last_nse = dict(zip(scores["gauge"], scores["nse"], strict=True)) if len(scores) else {}
    budgets = [(name, *balance.summary()) for name, balance in outcome.balances.items()]
    sections: dict[str, list[object]] = {
        "Hydrograph": [figures.hydrograph(outcome)],
        "Scores": _scores(scores),
        f"Duration curve and regime {flows[0].gauge if flows else ''}".strip(): [
            [figures.duration_curve(sim, obs, unit), figures.regime(sim, obs, clock, unit)]
            for sim, obs, clock, unit in curves
        ],
        "Largest floods": _per_gauge(flows, Comparison.floods, FLOODS),
        "Stores and snow": [figures.stores(outcome.stores)] if outcome.stores else [],
        "River network": [drawn for river in outcome.networks if (drawn := network_map(river, last_nse)) is not None],
        "Parameters": [render("values.html", values=outcome.values)] if outcome.values else [],
        "Years": _per_gauge(flows, Comparison.yearly, YEARS),
        "Water budget": [[pd.DataFrame(rows, columns=[name, unit]) for name, unit, rows in budgets]] if budgets else [],
        "The chain": [diagram(outcome)],
    }
    return write_page(path, outcome.title, sections, outcome.remarks)


def write_report(config: Config, path: str | os.PathLike[str], *, progress: Progress | bool | None = None) -> Path:
    """Run a config, and write one self-contained HTML page on it. The config's own output is not written."""
    with showing(progress, "Running") as report, Chain(config) as chain:
        _require_page(Path(path), chain.plan.inputs)
        chain.check_forcing()
        outcome = observe(chain, chain.plan.periods, report)
        for remark in closing_remarks(chain):
            warn(remark)
        return save_page(outcome, Path(path))
