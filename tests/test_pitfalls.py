"""Ordinary input that could pass for something else."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.io import conversion, read_table
from tests.toys import Bucket, Pond, rain

NETWORK = {"id": [10, 20], "downstream_id": [20, 0], "k": [3600, 3600], "x": [0.1, 0.1]}
FLOW = bh.simulate(Bucket, rain(400), {"k": 9}).runoff


def saved(tmp_path, text, name="a.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return str(tmp_path / name)


def river(tmp_path, **more):
    rows = "".join(f"2001-01-{day:02},10,{day}\n" for day in range(1, 29))
    data = {"inflow": saved(tmp_path, "date,id,lateral_inflow (m3/s)\n" + rows)}
    data["gauges"] = saved(tmp_path, more.pop("gauges", "date,id,discharge (m3/s)\n" + rows), "g.csv")
    return bh.run({"data": data, "components": {"river": {"model": "muskingum", "network": NETWORK}}, **more})


@pytest.mark.parametrize("more", [{}, {"gauges": "date,10\n2001-01-20,1\n2001-01-21,2\n"}])
def test_a_table_of_one_place_keeps_its_id(tmp_path, more):
    with warnings.catch_warnings(action="ignore"):
        tree = river(tmp_path, observations={"river.discharge": "gauges.discharge"}, **more)
    assert float(tree["river"].discharge.sel(reach=10)[-1]) == pytest.approx(28, abs=0.1)
    assert '"gauge":"10"' in tree.attrs["scores"]


def test_a_parameter_map_follows_its_coordinates_and_settings_do_not_override_places():
    coords = {"lat": [51.0, 50.0], "lon": [0.0, 1.0]}
    k = xr.DataArray([[2.0, 3.0], [20.0, 30.0]], coords)
    forcing = (rain().precipitation + 0 * k).to_dataset(name="precipitation")
    for form in (k, k.T, k.sortby("lat")):
        out = bh.simulate(Bucket, forcing, {"k": form}, latitude=10)
        np.testing.assert_array_equal(
            out.runoff.sel(latitude=51, longitude=1), bh.simulate(Bucket, rain(), {"k": 3}).runoff
        )
    cells = {"id": [1, 2], "area_km2": [1, 2]}
    out = bh.simulate(Bucket, rain(), {"k": pd.Series([3, 9], [2, 1])}, cells=cells, area_km2=50)
    assert out.attrs["budget_area_m2"] == 3e6
    np.testing.assert_array_equal(out.runoff.sel(cell=2), bh.simulate(Bucket, rain(), {"k": 3}).runoff)


@pytest.mark.parametrize(
    ("name", "factor"), [("discharge", 2), ("Q (m3/s)", 2), ("Q (l/s)", 2000), ("runoff", 1), (None, 1)]
)
def test_a_series_unit_comes_from_its_name(name, factor):
    series = pd.Series(FLOW.values * factor, FLOW.time.dt.date.values, name=name)
    series.iloc[50] = -999
    assert bh.score(FLOW, series, area_km2=172.8)["nse"] == pytest.approx(1)
    assert bh.calibrate(Bucket, rain(400), series, area_km2=172.8, runs=320).loss < 0.02


def test_masked_and_coded_observations():
    assert bh.score(FLOW, np.ma.masked_equal(np.where(FLOW > 2, 7, FLOW), 7))["nse"] == 1
    with pytest.raises(bh.DataError, match="-99.99"):
        bh.calibrate(Bucket, rain(400), FLOW.where(FLOW.time.dt.day != 3, -99.99))
    with pytest.warns(bh.HydroWarning, match="evaporation is scored but not fitted"):
        bh.calibrate(Bucket, rain(400), {"runoff": FLOW, "evaporation": FLOW.rename(None)}, runs=5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date;Q (l/s)\n13.01.2000;1.250\n14.01.2000;980\n", "decimals or thousands"),
        ("date,rain (mm),snow (mm)\n2000-01-01,1,2\n2000-01-02,1,2\n", "could be snowfall"),
    ],
)
def test_doubtful_tables(tmp_path, text, message):
    with pytest.raises(bh.HydroError, match=message):
        bh.read(saved(tmp_path, text))


def test_stations_centuries_minutes_and_joined_years(tmp_path):
    two = "date,station,pet\n2000-01-01,A,1\n2000-01-02,A,1\n2000-01-03,B,2\n2000-01-04,B,2\n"
    assert list(bh.read(saved(tmp_path, two)).id) == ["A", "B"]
    old = bh.read(saved(tmp_path, "date,pet\n31/12/68,1\n01/01/69,1\n"), date_format="%d/%m/%y")
    assert list(old.time.dt.year) == [1968, 1969]
    split = bh.read(saved(tmp_path, "year,month,day,hour,min,pet_mm\n2000,1,1,0,30,0\n2000,1,1,1,30,0\n"))
    assert list(split.time.dt.minute) == [30, 30]
    years = [
        saved(tmp_path, f"date,{name} (mm)\n{y}-01-01,1\n{y}-01-02,1\n", f"{y}.csv")
        for y, name in ((2000, "P"), (2001, "prcp"))
    ]
    with pytest.raises(bh.DataError, match="same header"):
        bh.read(years)


def test_names_in_another_script(tmp_path):
    (tmp_path / "a.csv").write_bytes("id,name\n1,Волга у Самары\n2,Северная Двина\n".encode("cp1251"))
    assert read_table(tmp_path / "a.csv").words("name")[0] == "Волга у Самары"


@pytest.mark.parametrize(
    ("unit", "target", "expected"),
    [
        ("mm/3h", "mm d-1", 80),
        ("MM D-1", "mm d-1", 10),
        ("degrees Celsius", "degC", 10),
        ("0.1 degC", "degC", 1),
        ("m3s-1", "l/s", 1e4),
    ],
)
def test_spellings_of_units(unit, target, expected):
    assert conversion(unit, target)(10) == pytest.approx(expected)


def test_netcdf_that_is_cut_short_or_partly_unwritten(tmp_path):
    flow = rain(2000).rename(precipitation="runoff")
    flow.runoff[5] = 9.969209968386869e36
    flow.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC", engine="netcdf4")
    assert bh.read(tmp_path / "a.nc").runoff.count() == 1999
    (tmp_path / "a.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:-4000])
    with pytest.raises(bh.DataError, match="cut short"):
        bh.read(tmp_path / "a.nc")


def test_one_runs_output_feeds_another(tmp_path):
    first = bh.run({"model": Bucket, "forcing": rain(), "area_km2": 86.4}, output=tmp_path / "land.nc")
    second = bh.run({"model": Pond, "forcing": {"path": str(tmp_path / "land.nc"), "area_km2": 86.4}})
    assert second["Pond"].attrs["budget_in_lateral_inflow"] == pytest.approx(first["Bucket"].attrs["budget_out_runoff"])


def test_a_loaded_state_is_not_spun_up_again(tmp_path):
    config, state = {"model": Bucket, "forcing": rain(800), "spin_up": 2}, str(tmp_path / "state.nc")
    whole = bh.run(config)["Bucket"].runoff
    bh.run({**config, "time": {"end": 2001}, "state": {"save": state}})
    np.testing.assert_array_equal(bh.run({**config, "state": {"load": state}})["Bucket"].runoff, whole[365:])


def test_data_in_memory_is_hashed_whole_and_never_saved_over_a_users_file(tmp_path):
    wetter = rain(2000)
    wetter.precipitation[900] += 1
    assert len({bh.run({"model": Bucket, "forcing": data}).attrs["config"] for data in (rain(2000), wetter)}) == 2
    rain().to_netcdf(tmp_path / "basin.forcing.nc")
    fit = bh.calibrate(Bucket, rain(400), FLOW, runs=5, step=pd.Timedelta("1D"))
    with pytest.raises(bh.ConfigError, match="would be replaced"):
        fit.save(tmp_path / "basin.yaml")
    fit.save(tmp_path / "other.yaml")
    assert bh.run(fit.save(tmp_path / "other.yaml")).children


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dem": [-9999, 200, 900]}, "No land lies"),
        ({"hypsometry": pd.DataFrame({"part": [0, 10, 100], "elevation": [1, 2, 3]})}, "percent_area_below"),
    ],
)
def test_elevations_that_are_not_what_they_seem(settings, message):
    with pytest.raises(bh.ConfigError, match=message):
        bh.simulate("mordor_sd", rain().assign(temperature=("time", np.ones(60))), latitude=45, area_km2=9, **settings)
