"""Against runs of airGR 1.7.6, which are read in place."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from tests.advice import quiet
from tests.gr.plain import behind_snow

FLOW, SNOW = {"rtol": 0, "atol": 1e-6}, {"rtol": 0, "atol": 1e-5}


def reference(shared, name):
    folder = shared / "reference" / "gr"
    values = pd.read_csv(folder / "parameters.csv").query("file == @name").set_index("parameter").value.to_dict()
    return pd.read_csv(folder / f"{name}.csv", index_col="date", parse_dates=True).rename_axis("time"), values


def curve(shared, code):
    return {"path": shared / "data" / "camels_fr" / "hypsometry.csv", "column": code}


@pytest.mark.parametrize("model", ["gr4j", "gr5j", "gr6j", "gr4h"])
def test_flows_and_stores(shared, model):
    table, parameters = reference(shared, model)
    per_day = 24 if model == "gr4h" else 1
    forcing = (table[["precipitation", "pet"]] * per_day).to_xarray()
    forcing.precipitation.attrs["units"] = forcing.pet.attrs["units"] = "mm d-1"
    out = bh.simulate(model, forcing, parameters, outputs="all")
    for name in ("runoff", "evaporation", "percolation", "exchange"):
        assert_allclose(out[name] / per_day, table[name], **FLOW, err_msg=name)
    for ours, theirs in {
        "s": "production",
        "r": "routing",
        **({"e": "exponential"} if model == "gr6j" else {}),
    }.items():
        assert_allclose(out[ours], table[theirs], **SNOW, err_msg=theirs)


@pytest.mark.parametrize("name", ["cemaneige_gr4j", "cemaneige_hysteresis_gr4j"])
def test_snow_in_front_of_gr4j(shared, name):
    table, values = reference(shared, name)
    snow = {
        "parameters": {key: value for key, value in values.items() if key[0] not in "xz"},
        "hypsometry": curve(shared, "X031001001"),
        "lapse_rates": shared / "reference" / "gr" / "lapse_rates.csv",
        "hysteresis": "hysteresis" in name,
    }
    land = {"model": "gr4j", "parameters": {key: value for key, value in values.items() if key[0] == "x"}}
    forcing = table[["precipitation", "temperature", "pet"]]
    out = bh.simulate("cemaneige", forcing, outputs="all", **snow)
    assert_allclose(out.water_out, table.water_out, **SNOW)
    assert_allclose(out.g, table.filter(regex=r"^swe\d"), **SNOW)
    assert_allclose(out.cover, table.filter(regex=r"^cover\d"), **SNOW)
    assert_allclose(out.k[:, 4], table.thermal5, **SNOW)
    assert_allclose(bh.run(behind_snow(forcing, snow, land))["land"]["runoff"].squeeze(), table.runoff, **FLOW)


def test_its_parameters_give_its_skill_with_the_default_lapse_rates(shared):
    table, misses = pd.read_csv(shared / "reference" / "airgr_skill.csv"), []
    for row in table.itertuples():
        path = shared / "data" / "camels_fr" / f"{row.code}.csv"
        x = {f"x{i}": value for i in range(1, 7) if not np.isnan(value := getattr(row, f"X{i}"))}
        snow = {"hypsometry": curve(shared, row.code), "parameters": {"ctg": row.CTG, "kf": row.Kf}}
        with quiet():
            run = bh.run(behind_snow(path, snow, {"model": row.model[-4:].lower(), "parameters": x}))
        years = slice(*{"P1": ("2000", "2008"), "P2": ("2009", "2018")}[row.validation_period])
        observed = pd.read_csv(path, index_col="date", parse_dates=True).discharge_mm[years].dropna()
        error = run["land"]["runoff"].squeeze().to_series()[observed.index] - observed
        misses.append(abs(1 - (error**2).mean() / observed.var(ddof=0) - row.validation_nse))
    assert len(misses) >= 52 and np.max(misses) < 0.003
