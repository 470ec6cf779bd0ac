import gzip

import numpy as np
import pytest

import bmi_hydro as bh

AORC = "cat-27_2015-12-01 00_00_00_2015-12-30 23_00_00.csv"
CUBIC_FOOT = 0.3048**3
# fmt: off
FILES = [
    ("01022500_lump_cida_forcing_leap.txt", "2000-01-01", 1461, 4723.56,
     {"temperature_max": -2.36, "temperature_min": -14.36, "shortwave": 189.56 * 31185.97 / 86400, "area_km2": 587.675987}),
    ("01022500_lump_nldas_forcing_leap.txt", "2000-01-01", 1096, 2754.67, {"temperature": -6.44, "latitude": 44.82}),
    ("01022500_streamflow_qc.txt", "2000-01-01", 1096, None, {"discharge": 255 * CUBIC_FOOT}),
    ("CAMELS_FR_tsd_K287191001.csv", "1970-01-01", 730, 2024.2,
     {"discharge": 9.55, "runoff": 1.038, "temperature": -5.5, "pet": 0, "longwave": 2412.5 / 8.64, "snowfall": 0.8}),
    ("CAMELS_CH_obs_based_2112.csv", "1981-01-01", 730, 4077.35, {"discharge": 1.064, "runoff": 1.235, "temperature": -0.98}),
    ("CAMELS_GB_hydromet_timeseries_12007.csv", "1987-10-01", 731, 2723.94, {"pet": 0.93, "runoff": 1.54, "discharge": 5.205}),
    ("lamah_1145.nc", "1981-01-02", 364, 1274.5, {"precipitation": 12.09, "pet": 1.23, "temperature": -0.2, "runoff": 1.08}),
    ("6435060_Q_Day.Cmd.txt", "1901-01-01", 31, None, {"discharge": 2035, "area_km2": 160800}),
    ("9104020.day", "1887-11-01", 30, None, {"discharge": 78, "longitude": 14.23}),
    ("usgs_02177000_dv.rdb", "2012-09-01", 31, None, {"discharge": 5.4085}),
    ("flows_F700000103.csv", "2021-01-01", 14, None, {"discharge": 593}),
    ("A3550050.csv", "2013-11-26", 732, None, {"discharge": 1310}),
    ("QUOT_SIM2_head.csv", "2020-01-01", 3, None,
     {"precipitation": 0.4, "temperature": 9.9, "pet": 0.3, "specific_humidity": 0.007414, "y": 2_401_000}),
    ("ewatercycle", "1997-01-01", 1461, 6851.0, {"precipitation": 0.056024, "temperature": -0.17573, "pet": 0.31305}),
    (AORC, "2015-12-01", 720, 215.2 * 24, {"temperature": 12.65, "longwave": 361.3, "pressure": 100310}),
]
# fmt: on


@pytest.mark.parametrize(("name", "start", "steps", "rain", "first"), FILES, ids=[case[0][:20] for case in FILES])
def test_a_providers_file_gives_its_known_figures(shared, name, start, steps, rain, first):
    data = bh.read(shared / "data/formats" / name)
    assert (data.time.values[0], data.sizes["time"]) == (np.datetime64(start), steps)
    assert {key: float(data[key].values.flat[0]) for key in first} == pytest.approx(first, rel=1e-4)
    assert rain is None or float(data.precipitation.sum()) == pytest.approx(rain, rel=2e-5)


def test_caravan_with_two_basins(shared):
    with pytest.warns(bh.HydroWarning, match="pet comes to .* far too much"):
        data = bh.read(shared / "data/formats/caravan_two_basins.nc")
    np.testing.assert_allclose(data.precipitation.sum("time"), [1185.91, 1207.43], atol=0.01)
    assert float(data.sel(basin_id="camels_01022500").area_km2) == pytest.approx(619.1, abs=0.01)


def test_ngens_rate_has_to_be_settled(shared):
    path = shared / "data/formats/cat-11223.csv"
    with pytest.raises(bh.DataError, match=r"101.5 mm or to 101,5.*units: \{precip_rate: mm/s\}"):
        bh.read(path)
    assert float(bh.read(path, units={"precip_rate": "mm/s"}).precipitation.sum()) / 24 == pytest.approx(
        101.52, abs=0.005
    )


def test_camels_forcing_and_flow_join(shared):
    data = bh.read(
        [shared / "data/formats" / f"01022500_{name}.txt" for name in ("lump_cida_forcing_leap", "streamflow_qc")]
    )
    assert float(data.runoff[0]) == pytest.approx(1.0616, abs=1e-4)
    assert int(data.runoff.count()) == 1096


def read_text(tmp_path, text, **options):
    (tmp_path / "file.gz").write_bytes(gzip.compress(text.encode("latin-1")))
    return bh.read(tmp_path / "file.gz", **options)


def test_usgs_with_two_sites_ice_and_local_time(tmp_path):
    site = "#\nagency_cd\tsite_no\tdatetime\ttz_cd\t{0}_00060\t{0}_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
    rows = "USGS\t{0}\t2020-11-01 01:00\tEDT\t{1}\tP\nUSGS\t{0}\t2020-11-01 01:00\tEST\t100\tP\n"
    data = read_text(tmp_path, site.format(1) + rows.format("0101", "Ice") + site.format(2) + rows.format("0202", 50))
    np.testing.assert_allclose(data.discharge / CUBIC_FOOT, [[np.nan, 50], [100, 100]])
    assert list(data.id) == ["0101", "0202"] and str(data.time.values[1]).startswith("2020-11-01T06:00")


def test_sim2_with_several_cells_and_no_suffix(tmp_path):
    rows = "".join(f"{x};24010;2020010{day};1;{x / 100};7.4;0.2\n" for x in (680, 600) for day in (1, 2))
    data = read_text(tmp_path, "LAMBX;LAMBY;DATE;PRENEI;PRELIQ;Q;PE\n" + rows)
    assert data.precipitation.values.tolist() == [[7.8, 7]] * 2 and list(data.x) == [68_000, 60_000]
    assert "discharge" not in data and "pet" not in data


def test_grdc_and_hydroportail_gaps_and_units(tmp_path):
    grdc = "# Title: GRDC STATION DATA FILE\n# Catchment area (km²): -999.0\n# Unit: m³/s\nYYYY-MM-DD;hh:mm; Value\n"
    data = read_text(tmp_path, grdc + "1901-01-01;--:--;  2.000\n1901-01-02;--:--; -999.000\n")
    np.testing.assert_array_equal(data.discharge, [2, np.nan])
    assert "area_km2" not in data.coords
    export = "Date (TU),Valeur (en {})\n2021-01-01T00:00:00.000Z,500\n2021-01-02T00:00:00.000Z,250\n"
    assert list(read_text(tmp_path, export.format("l/s")).discharge) == [0.5, 0.25]
    with pytest.raises(bh.DataError, match="water levels"):
        read_text(tmp_path, export.format("mm"))
