import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from bmi_hydro.io import as_table

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")


@pytest.fixture
def read(tmp_path):
    def write_and_read(header, step="1D", **options):
        time = pd.date_range("2001", periods=2, freq=step, name="time")
        pd.DataFrame(dict.fromkeys(header.split("|"), (1.0, 2.0)), time).to_csv(tmp_path / "a.csv")
        return bh.read(tmp_path / "a.csv", **options)

    return write_and_read


@pytest.mark.parametrize(
    ("header", "key", "unit", "name", "first"),
    [
        ("Rain", "precipitation", "mm", "precipitation", 24),
        ("Rain", "Rain", "mm", "precipitation", 24),
        ("Q", "runoff", "mm", "runoff", 24),
        ("runoff", "discharge", "l/s", "discharge", 0.001),
        ("Q (m3/s)|Q (mm/d)", "discharge", "l/s", "discharge", 0.001),
    ],
)
def test_a_unit_is_given_by_the_name_that_a_column_ends_up_with(read, header, key, unit, name, first):
    assert read(header, "1h", units={key: unit})[name].values[0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Mean temp (°C)", "temperature"),
        ("MaxTemp (°C)", "temperature_max"),
        ("Température minimale (°C)", "temperature_min"),
        ("Daily rainfall (mm)", "precipitation"),
        ("Observed flow (m3/s)", "discharge"),
        ("Caudal medio diario (m3/s)", "discharge"),
    ],
)
def test_headers_as_people_type_them(read, header, name):
    data = read(header)
    assert list(data[name]) == list(data[header.split(" (")[0]]) == [1, 2]


@pytest.mark.parametrize(
    "header", ["Water temp (°C)", "Soil temperature (°C)", "Q sim (m3/s)", "Stage (m)", "TN (mg/l)"]
)
def test_other_things_are_left_alone(read, header):
    assert list(read(header).data_vars) == [header.split(" (")[0]]


@pytest.mark.parametrize(
    ("header", "name"),
    [("Thermo (°C)", "temperature"), ("Temprature (K2)", "temperature"), ("Mill weir (m3/s)", "discharge")],
)
def test_a_near_miss_is_named_with_its_cure(read, header, name):
    with pytest.warns(bh.HydroWarning, match=rf"`variables: \{{{name}: {header.split()[0]}"):
        assert name not in read(f"pet (mm)|{header}")
    units = {name: "degC"} if "K2" in header else {}
    assert list(read(header, variables={name: header}, units=units)[name]) == [1, 2]


def test_no_near_miss_beside_the_real_thing(read):
    assert "remarks" not in read("Thermo (°C)|temperature (°C)").attrs


def test_the_advice_for_an_area_presumes_no_unit():
    with pytest.raises(bh.HydroError, match=r"'area \(km2\)' or 'area \(ha\)' or 'area \(m2\)'"):
        as_table({"area": [52.5]}).numbers("area", "m2", stated=True)
    assert as_table({"area (km2)": [52.5]}).numbers("area", "m2", stated=True) == [52.5e6]


def inflow(**along):
    values = ("time", "hru"), np.tile([0.1, 10, 1], (3, 1)), {"units": "m3/s"}
    variables = {name: ("hru", ids) for name, ids in along.items()}
    return xr.Dataset({"lateral_inflow": values, **variables}, {"time": pd.date_range("2001", periods=3)})


@pytest.mark.parametrize("saved", [True, False])
@pytest.mark.parametrize("others", [{}, {"basin_id": [7, 8, 9]}, {"downHruId": [0, 3, 2], "name": ["a", "b", "c"]}])
def test_ids_in_a_plain_variable(saved, others, tmp_path):
    data = inflow(hruId=[3, 1, 2], **others)
    data.to_netcdf(tmp_path / "a.nc")
    assert list(bh.read(tmp_path / "a.nc" if saved else data).lateral_inflow.sel(hru=[1, 2, 3])[0]) == [10, 1, 0.1]


def test_ids_in_doubt_are_asked_about():
    data = inflow(COMID=[3, 1, 2], gauge_id=[7, 8, 9])
    with pytest.raises(bh.ConfigError, match="COMID, gauge_id.*`id: COMID`"):
        bh.read(data)
    assert list(bh.read(data, id="COMID").hru) == [3, 1, 2]
    with pytest.warns(bh.HydroWarning, match="`id: hruId`"):
        assert list(bh.read(inflow(hru=[1, 2, 3], hruId=[3, 1, 2])).hru) == [1, 2, 3]
    assert list(bh.read(inflow(hru=[1, 2, 3], hruId=[3, 1, 2]), id="hruId").hru) == [3, 1, 2]
    assert "hru" not in bh.read(inflow(slope=[1, 2, 3])).coords
