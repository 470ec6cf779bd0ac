import contextlib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import bmi_hydro as bh
from tests.toys import Bucket, rain

pytestmark = pytest.mark.filterwarnings("ignore::bmi_hydro.errors.HydroWarning")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("series") / "data.txt"

    def write_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return bh.read(path, **options)

    return write_and_read


@settings(max_examples=200)
@given(
    style=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("   ", "."), ("|", ".")]),
    date=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%Y/%m/%d", "%d-%b-%Y", "split"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    top=st.sampled_from([[], ["Données de la station, 2001", ""], ["# a comment; with, marks", "#"]]),
    units=st.sampled_from(["header", "row", "suffix"]),
    gap=st.sampled_from(["NA", "-999", "-9999.0", "NaN"]),
    case=st.sampled_from([str, str.upper, str.title]),
    seed=st.integers(0, 9),
)
def test_a_table_reads_the_same_however_it_was_saved(read, style, date, encoding, newline, top, units, gap, case, seed):
    (separator, mark), time = style, pd.date_range("2001-01-01", periods=20)
    values = (np.random.default_rng(seed).random((20, 2)) * [30, 40] - [0, 20]).round(2)
    values[seed, 0] = np.nan
    stamps = ["year", "month", "day"] if date == "split" else ["date"]
    names = {"header": ["precipitation (mm/d)", "temperature [°C]"], "suffix": ["precipitation_mm", "temperature_degC"]}
    rows = [[case(name) for name in (*stamps, *names.get(units, ["precipitation", "temperature"]))]]
    rows += [["-"] * len(stamps) + ["mm/day", "°C"]] * (units == "row")
    for moment, row in zip(time, values, strict=True):
        when = [str(moment.year), str(moment.month), str(moment.day)] if date == "split" else [moment.strftime(date)]
        rows.append([*when, *(gap.replace(".", mark) if np.isnan(x) else str(x).replace(".", mark) for x in row)])
    lines = [*top, *map(separator.join, rows[:9]), "", *map(separator.join, rows[9:]), "", ""]
    data = read(newline.join(lines).encode(encoding))
    np.testing.assert_array_equal(data.time, time)
    np.testing.assert_array_equal(np.stack([data.precipitation, data.temperature], axis=1), values)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*',;\t "\n\n\n#-.:/(', "date", "pet", "2001-01-0", "1", "2", "1e999", "NA", "mm", "\0"]),
        max_size=40,
    )
)
def test_any_text_gives_data_or_a_message(read, pieces):
    with contextlib.suppress(bh.HydroError):
        assert read("".join(pieces)).sizes["time"] > 0


def test_a_long_table_equals_its_values_and_names_a_bad_line(read):
    frame = rain(6000, freq="h").to_dataframe().rename(columns={"precipitation": "precipitation (mm/d)"})
    lines = frame.to_csv().splitlines()
    np.testing.assert_array_equal(read("\n".join(lines)).precipitation, frame.iloc[:, 0])
    for spoiled, message in ((lines[5500] + "x", "line 5501, column"), (lines[5500] + ",1", "line 5501: 3 values")):
        with pytest.raises(bh.DataError, match=message):
            read("\n".join([*lines[:5500], spoiled, *lines[5501:]]))


def test_a_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"Notes": ["from the gauge"]}).to_excel(book, sheet_name="about")
        rain(20).to_dataframe().to_excel(book, startrow=2, startcol=1)
    np.testing.assert_allclose(bh.read(tmp_path / "a.xlsx").precipitation, rain(20).precipitation, rtol=1e-14)


def hourly(*stamps, header="pet_mm"):
    return f"time,{header}\n" + "".join(f"{stamp},{n / 10}\n" for n, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    ("stamps", "options", "first"),
    [
        (["2001-01-01 23:00", "2001-01-01 24:00", "2001-01-02 01:00"], {"stamp": "end"}, "2001-01-01 22:00"),
        (["2001-03-25T01:00+01:00", "2001-03-25T03:00+02:00", "2001-03-25T02:00Z"], {}, "2001-03-25 00:00"),
        (
            ["2001-10-28 02:00", "2001-10-28 02:00", "2001-10-28 03:00"],
            {"timezone": "Europe/Paris"},
            "2001-10-28 00:00",
        ),
        (["1/13/2001 11:00 PM", "1/14/2001 12:00 AM", "1/14/2001 1:00 AM"], {}, "2001-01-13 23:00"),
        (["2400010100", "2400010101", "2400010102"], {}, "2400-01-01"),
        (["02/01/01 00:00", "02/01/01 01:00", "02/01/01 02:00"], {"date_format": "%d/%m/%y"}, "2001-01-02"),
    ],
)
def test_times(read, stamps, options, first):
    data = read(hourly(*stamps), **options)
    np.testing.assert_array_equal(data.time, pd.date_range(first, periods=3, freq="h", unit="s"))
    np.testing.assert_allclose(data.pet, [0, 2.4, 4.8])


def test_noon_disorder_repeats_and_absent_rows(read):
    with pytest.warns(bh.HydroWarning) as caught:
        data = read("date,pet\n2001-01-04 12:00,4\n2001-01-01 12:00,1\n2001-01-02 12:00,2\n2001-01-02 12:00,2\n")
    np.testing.assert_array_equal(data.pet, [1, 2, np.nan, 4])
    assert data.time.values[0] == np.datetime64("2001-01-01")
    assert ["sorted" in str(caught[0].message), "dropped" in str(caught[1].message)] == [True, True]


def test_a_360_day_table(read):
    assert [t.day for t in read("date,pet\n2001-02-30,1\n2001-03-01,2\n", calendar="360_day").time.values] == [30, 1]


def test_gaps_are_filled_only_on_request_and_it_is_said(read):
    text = "date,precipitation,discharge\n2001-01-01,1,1\n2001-01-02,,\n2001-01-03,5,1\n"
    with pytest.raises(bh.DataError, match="precipitation is missing on 2001-01-02"):
        bh.simulate(Bucket, read(text))
    with pytest.warns(bh.HydroWarning, match=r"1 missing value\(s\) of precipitation were filled"):
        data = read(text, fill="linear")
    assert list(data.precipitation) == [1, 3, 5] and data.discharge.count() == 2
    assert [read(text, fill={"precipitation": how}).precipitation.values[1] for how in ("zero", "previous")] == [0, 1]


def test_tables_of_several_places(read):
    wide = read("date,007,b\n2001-01-01,1,2\n2001-01-02,3,4\n", variable="discharge")
    long = read("date,id,discharge\n2001-01-01,007,1\n2001-01-02,007,3\n2001-01-01,b,2\n2001-01-02,b,4\n")
    xr.testing.assert_equal(wide, long)
    assert list(wide.id) == ["007", "b"]


def daily(header, *values):
    return f"date,{header}\n" + "".join(
        f"{t:%Y-%m-%d},{v}\n" for t, v in zip(pd.date_range("2001", periods=len(values)), values, strict=True)
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,pet\n01/01/2001,1\n02/01/2001,2\n", "date_format: day-first"),
        ("date,pet\n13/01/01,1\n14/01/01,2\n", "two-digit year"),
        (hourly("2001-01-01 00:00", "2001-01-01 01:00", header="pet"), "mm per step or mm per day"),
        (hourly("2001-10-28 02:00", "2001-10-28 02:00", "2001-10-28 03:00"), "occurs twice.*timezone"),
        (hourly("2001-01-01 00:00", "2001-01-01 01:00", "2001-01-01 02:00", "2001-01-01 02:20"), "02:20 follows"),
        (daily("Q", 1, 2), r"units: \{Q: m3/s\}"),
        (daily("discharge", '"1,250"', '"1,500"'), "decimals or thousands"),
        (daily("precipitation", 1, -5), "precipitation on 2001-01-02 is -5"),
        (daily("precipitation", 1, 9000), "precipitation on 2001-01-02 is 9000"),
        (daily("precipitation", *[0.003] * 40), "far too little"),
        (daily("temperature", 280, 281), "kelvin"),
        (daily("specific_humidity", 60, 70), "relative humidity"),
        (daily("pet (furlongs per blob)", 1, 2), "not a known unit"),
        (daily("P,prcp", "1,1", "2,2"), "could each be precipitation"),
        (daily("pet", 1, "x"), "line 3, column 'pet'"),
    ],
)
def test_doubts_and_implausible_values_are_named(read, text, message):
    with pytest.raises(bh.HydroError, match=message):
        read(text)


def test_netcdf_files_join_and_bounds_say_where_a_step_starts(tmp_path):
    time = pd.date_range("2001-01-01 01:00", periods=4, freq="h")
    for name, part in (("a", time[:2]), ("b", time[2:])):
        bounds = (("time", "nv"), np.stack([part - pd.Timedelta("1h"), part], axis=1))
        data = xr.Dataset(
            {"Tair": ("time", [283.15] * 2, {"units": "K"}), "bnds": bounds},
            {"time": ("time", part, {"bounds": "bnds"})},
        )
        data.to_netcdf(tmp_path / f"{name}.nc", encoding={"time": {"units": "hours since 2001-01-01"}})
    data = bh.read([tmp_path / "b.nc", tmp_path / "a.nc"])
    np.testing.assert_array_equal(data.time, time - pd.Timedelta("1h"))
    np.testing.assert_allclose(data.temperature, 10)


def test_a_doubt_about_a_column_matters_only_if_it_is_used():
    frame = rain().to_dataframe().assign(Q=np.arange(60.0))
    assert bh.simulate(Bucket, frame).equals(bh.simulate(Bucket, rain()))
    with pytest.raises(bh.DataError, match="'Q' states no unit"):
        bh.run({"model": Bucket, "forcing": frame, "observations": {"Bucket.runoff": "forcing.discharge"}})


def test_codes_for_missing_values_in_netcdf(tmp_path):
    flow = rain(4).rename(precipitation="runoff")
    flow.runoff[:] = [1, -999.9, -1, 2]
    flow.astype("float32").to_netcdf(tmp_path / "a.nc")
    with pytest.warns(bh.HydroWarning, match="falls to -1"):
        assert bh.read(tmp_path / "a.nc").runoff.count() == 3
    assert list(bh.read(tmp_path / "a.nc", missing=-1, fill={"runoff": "zero"}).runoff) == [1, 0, 0, 2]


def test_simulate_answers_at_the_forcings_noon_stamps():
    forcing = rain(start="2001-01-01 12:00")
    assert bh.simulate(Bucket, forcing).time.equals(forcing.time)
