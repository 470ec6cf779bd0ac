"""A few invented rows in each provider's layout. Rain is 0, 1.2, 3.4 and 0 mm, and flow 2, 2.5, 3 and 3.5 m3/s."""

import numpy as np
import pandas as pd
import pytest

import bmi_hydro as bh

pytestmark = pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
RAIN, FLOW, WARMTH = np.array([0, 1.2, 3.4, 0]), np.array([2, 2.5, 3, 3.5]), np.array([-0.1, 5, 10, 2.5])


def text(top, row, bottom="", step="1D", start="2013-01-13"):
    times = pd.date_range(start, periods=4, freq=step)
    cases = zip(times, RAIN, FLOW, WARMTH, strict=True)
    rows = [row.format(t=t, p=p, q=q, c=c, p10=round(10 * p), c10=round(10 * c), ls=round(1000 * q), inch=p / 25.4, f=32 + 1.8 * c, qc=str(q).replace(".", ",")) for t, p, q, c in cases]  # fmt: skip
    return "\n".join([*([top] if top else []), *rows, bottom])


# fmt: off
WEATHER = {
    "dwd": text("STATIONS_ID;MESS_DATUM;QN_3;  FX;QN_4; RSK;RSKF; TMK;eor", "  44;{t:%Y%m%d};-999;-999;  3; {p};  6; {c};eor"),
    "knmi": text("BRON: KNMI, 2013-02-01\n\nQ = straling (in J/cm2), RH = neerslag\n# STN,YYYYMMDD,   TG,    Q,   RH\n", "  260,{t:%Y%m%d}, {c10},  200, {p10}"),
    "ecad": text("EUROPEAN CLIMATE ASSESSMENT, file created on 22-07-2020\n01-06 SOUID: Source identifier\n\n STAID, SOUID,    DATE,   RR, Q_RR,   TG", "  1,  37886,{t:%Y%m%d}, {p10},  0, {c10}"),
    "meteo_france": text("NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;RR;QRR;TN;TM", "01010001;ANGLEFORT;45.9;5.8;265;{t:%Y%m%d};{p};1;;{c}"),
    "meteoswiss": text("station_abbr;reference_timestamp;tre200d0;rre150d0", "BER;{t:%d.%m.%Y} 00:00;{c};{p}"),
    "eccc": text('"Longitude (x)","Station Name","Climate ID","Date/Time","Year","Month","Day","Mean Temp (°C)","Mean Temp Flag","Total Rain (mm)","Total Snow (cm)","Total Precip (mm)"', '"-75.7","OTTAWA CDA","6105976","{t:%Y-%m-%d}","{t:%Y}","{t:%m}","{t:%d}","{c}","","0.0","1.0","{p}"'),
    "bom": text("Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount (millimetres),Period over which rainfall was measured (days),Quality,Mean temperature (Degree C)", "IDCJAC0009,066062,{t:%Y},{t:%m},{t:%d},{p},1,Y,{c}"),
    "ghcn": text('"STATION","DATE","LATITUDE","NAME","PRCP","PRCP_ATTRIBUTES","SNOW","TAVG"', '"XX000000001","{t:%Y-%m-%d}","40.7","A PARK, NY US","  {p10}",",,0","0","  {c10}"'),
    "power": text("-BEGIN HEADER-\nNASA/POWER Source Native Resolution Daily Data\nDates (month/day/year): 01/13/2013 through 01/16/2013\n-END HEADER-\nYEAR,DOY,T2M,PRECTOTCORR (mm),PS", "{t:%Y},{t.day_of_year},{c},{p},98.5"),
    "lamah": text("YYYY;MM;DD;DOY;2m_temp_max;2m_temp_mean;prec", "{t:%Y};{t.month};{t.day};{t.day_of_year};11;{c};{p}"),
    "fluxnet": text("TIMESTAMP,TA_F,TA_F_QC,P_F,P_F_QC", "{t:%Y%m%d},{c},1,{p},-9999"),
    "airgr": text('"","DatesR","P","T","E","Qls","Qmm"', '"{t.day}",{t:%Y-%m-%d},{p},{c},0.2,{ls},0.6'),
    "logger": text('"TOA5","Mill","CR1000","1234","CR1000.Std.32"\n"TIMESTAMP","RECORD","Rain_mm","Air temp"\n"TS","RN","mm","Deg C"\n"","","Tot","Avg"', '"{t:%Y-%m-%d} 00:00:00",{t.day},{p},{c}'),
    "totals": text("Date,Daily rainfall (mm),Mean temp (°C)", "{t:%d %b %Y},{p},{c}", "Total,4.6,\nMean,1.15,4.35"),
    "tabs": text("date\t\train_mm\t\ttemp_degC", "{t:%Y-%m-%d}\t{p}\t\t\t{c}"),
    "spaced": text("date time rain_mm temp_degC", "{t:%Y-%m-%d} 00:00 {p} {c}"),
}
GAUGES = {
    "ehyd": text("Messstelle:   ;Mühle\nHZB-Nummer:   ;200000\n  01.01.1990  ;412,5\nExportzeitraum: ;13.01.2013 00:00 bis 16.01.2013\nEinheit:      ;[m³/s]\nWerte:", "{t:%d.%m.%Y} 00:00:00;  {qc}   "),
    "zrxp": text("#ZRXPVERSION2206.235|*|TZUTC+1|*|\n#SANR1|*|CNAMEQ|*|CUNITm3/s|*|RINVAL-777|*|\n#LAYOUT(timestamp,value)|*|", "{t:%Y%m%d}000000 {q}"),
    "gkd": text('Quelle:;"Landesamt"\nDatenbankabfrage:;"01.02.2013 10:00"\nOstwert:;693161;Nordwert:;5335716;"UTM"\n\n;"Abfluss [m³/s]"\nDatum;Mittelwert;Maximum;Minimum;Prüfstatus;Bemerkung', "{t:%Y-%m-%d};{qc};9,1;1,0;Geprueft"),
    "bom_water": text("#Station Number,410730\n#Unit Symbol,cumec\n#Timestamp,Value,Quality Code", "{t:%Y-%m-%d}T00:00:00.000+10:00,{q},10"),
    "hubeau": text("code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;grandeur_hydro_elab", "A1;A101;{t:%Y-%m-%d};{ls}.0;2020-01-01T10:00:00Z;QmnJ"),
    "eccc": text("Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n ID,PARAM,Date,Value,SYM", "99ZZ001,1,{t:%Y/%m/%d},{q},\n99ZZ001,2,{t:%Y/%m/%d},0.7,B", '\nDISCLAIMER\n"In no event, as of 2013-01-01, ..."'),
    "unit_column": text("time,value,unit_of_measure", "{t:%Y-%m-%d},{q},m^3/s"),
    "lamah": text("YYYY;MM;DD;qobs;ckhs;qceq", "{t:%Y};{t.month};{t.day};{q};1;0"),
    "nve": text("# Data fra NVE\nTidspunkt;Vannføring (m³/s);Korrigert", "{t:%Y-%m-%d} 11:00:00Z;{qc};Nei"),
    "raven": text("# flows\n:ObservationData HYDROGRAPH 36 m3/s\n 2013-01-13 00:00:00 1.0 4", "  {q}", ":EndObservationData"),
}
# fmt: on


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="file.txt", **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return bh.read(tmp_path / name, **options)

    return write_and_read


def check(series, expected, step="1D"):
    np.testing.assert_allclose(series, expected, atol=1e-9)
    np.testing.assert_array_equal(series.time, pd.date_range("2013-01-13", periods=len(expected), freq=step))


@pytest.mark.parametrize("provider", WEATHER)
def test_weather(read, provider):
    data = read(WEATHER[provider])
    check(data.precipitation, RAIN)
    check(data.temperature, WARMTH)


@pytest.mark.parametrize("provider", GAUGES)
def test_flow(read, provider):
    check(read(GAUGES[provider]).discharge, FLOW)


@pytest.mark.parametrize(
    ("top", "row", "start"),
    [
        ("STATIONS_ID;MESS_DATUM;QN_8;  R1;eor", "44;{t:%Y%m%d%H};3;{p};eor", "01:00"),
        ("NUM_POSTE;AAAAMMJJHH;RR1", "01010001;{t:%Y%m%d%H};{p}", "01:00"),
        ("TIMESTAMP_START,TIMESTAMP_END,P_F", "{t:%Y%m%d%H%M},201301140000,{p}", "00:00"),
        ("YYYY;MM;DD;hh;mm;2m_temp;prec", "{t:%Y;%m;%d;%H;%M};1;{p}", "00:00"),
        ("year,doy,hour,rain_mm", "{t:%Y,%j,%H},{p}", "00:00"),
    ],
)
def test_hourly_rain_opens_its_hour(read, top, row, start):
    check(read(text(top, row, step="1h", start=f"2013-01-13 {start}")).precipitation, 24 * RAIN, "1h")


def test_inches_of_noaa(read):
    data = read(text("STATION,NAME,DATE,PRCP,TAVG", "XX000000001,A,{t:%Y-%m-%d},{p:.2f},{f}"))
    check(data.precipitation, 25.4 * RAIN)
    check(data.temperature, WARMTH)


def test_dates_in_fortrans_columns(read):
    rows = text("", "{t:%Y}{t.month:2}{t.day:2}  {p:8.4f}  -99.0000", start="2013-01-08")
    data = read(rows, columns=["date", "rain (mm)", "_"])
    assert list(data.precipitation) == list(RAIN) and data.time.values[0] == np.datetime64("2013-01-08")


def test_lines_are_skipped_and_columns_named(read):
    gauge = text(
        "00398 daily\nnodata -9999\nn 1 per day\nstart 2013 01 13 00 00\nend 2013 01 16 00 00", "{t:%Y %m %d} 00 00 {q}"
    )
    with pytest.raises(bh.DataError, match=r"`columns: \[year, month, day, hour, minute, NAME \(UNIT\)\]`"):
        read(gauge)
    for skip in (0, 5):
        check(read(gauge, skip=skip, columns=["year", "month", "day", "hour", "minute", "Q (m3/s)"]).discharge, FLOW)


def test_a_second_table_is_named_and_can_be_read(read):
    both = (
        text("time,rain (mm)", "{t:%Y-%m-%dT%H:%M},{p}", "", "1h")
        + "\n"
        + text("time,Q (m3/s),T (degC)", "{t:%Y-%m-%d},{q},{c}")
    )
    with pytest.warns(bh.HydroWarning, match="`skip: 6`"):
        check(read(both).precipitation, 24 * RAIN, "1h")
    check(read(both, skip=6).discharge, FLOW)


def test_one_short_row_may_be_damage(read):
    rows = text("date,Q (m3/s),T (degC)", "{t:%Y-%m-%d},{q},{c}").replace(",10.0", "")
    with pytest.raises(bh.DataError, match="line 4: 2 values.*`ragged: true`"):
        read(rows)
    check(read(rows, ragged=True).temperature, [-0.1, 5, np.nan, 2.5])


def test_rows_of_one_quantity_are_kept(read):
    rows = text("date,what,Q (m3/s)", "{t:%Y-%m-%d},flow,{q}\n{t:%Y-%m-%d},level,0.3")
    with pytest.raises(bh.DataError, match="`where: "):
        read(rows)
    check(read(rows, where={"what": "flow"}).discharge, FLOW)


def test_codes_by_column(read):
    rows = "date,Rain (mm),T (degC)\n2013-01-13,-1,-1\n2013-01-14,T,3\n2013-01-15,-2,-2\n2013-01-16,4,M\n"
    with pytest.raises(bh.DataError, match="`trace: {precipitation: -1}`"):
        read(rows, missing=["T", "M"])
    data = read(rows, trace={"precipitation": [-1, "T"]}, missing={"Rain": -2, "temperature": "M"})
    check(data.precipitation, [0, 0, np.nan, 4])
    check(data.temperature, [-1, 3, -2, np.nan])
    with pytest.warns(bh.HydroWarning, match="1 value.s. of 'T .degC.' equal a code"):
        check(read(rows, trace=[-1, "T"], missing=[-2, "M"]).temperature, [-1, 3, np.nan, np.nan])
    with pytest.raises(bh.ConfigError, match="no variable 'pet'"):
        read(rows, trace=[-1, "T"], missing={"pet": -2, "T": "M"})


def test_litres_with_points_may_be_thousands(read):
    rows = text("Datum;Q (l/s)", "{t:%d.%m.%Y};{q:.3f}")
    with pytest.warns(bh.HydroWarning, match="1000 times too small"):
        read(rows)
    check(read(rows, decimal=",").discharge, FLOW)
    check(read(rows, decimal=".").discharge, FLOW / 1000)


@pytest.mark.parametrize("late", ["2.5", "", "M", "2.5\n\n# a note", "2.5\n\nEnd of data"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_long_table_is_read_in_blocks_to_the_same_bits(read, late, newline, monkeypatch):
    monkeypatch.setattr("bmi_hydro.io.long_tables.BLOCK_BYTES", 999)
    time, flow = pd.date_range("2013-01-13", periods=5400, freq="h"), np.random.default_rng(0).lognormal(size=5400)
    rows = [f"{t},007,{q}" for t, q in zip(time, [*flow[:-1], late], strict=True)]
    data = read("\n".join(["time,id,Q (m3/s)", *rows, "", ""]).replace("\n", newline), missing="M")
    np.testing.assert_array_equal(data.discharge, [*flow[:-1], 2.5 if late.startswith("2") else np.nan])
    assert data.id == "007" and (data.time == time).all()


def test_tenths_and_snow_are_asked_about(read):
    tenths = "date,precipitation\n" + "".join(
        f"2013-01-{13 + day},{n}\n" for day, n in enumerate((59, 78, 61, 0, 13, 261))
    )
    with pytest.raises(bh.DataError, match="`units: {precipitation: 0.1 mm}`"):
        read(tenths)
    check(read(tenths, units={"precipitation": "0.1 mm"}).precipitation, [5.9, 7.8, 6.1, 0, 1.3, 26.1])
    snow = text("date,rain (mm),snowfall (cm)", "{t:%Y-%m-%d},{p},{q}")
    with pytest.raises(bh.DataError, match=r"fresh snow.*`units: {snowfall \(cm\): mm}`"):
        read(snow)
    check(read(snow, units={"snowfall (cm)": "mm"}).precipitation, RAIN + FLOW)


@pytest.mark.parametrize("top", ["Mill Beck\nDate,P,T,Q", "Mill Beck\nDatum,Nederbörd,Temp.,Vattenföring", ""])
def test_hbv_light(read, top):
    rows = text(top, "{t:%y%m%d},{p},{c},{q}")
    with pytest.raises(bh.DataError, match='"%y%m%d"'):
        read(rows, "PTQ.txt")
    data = read(rows, "PTQ.txt", date_format="%y%m%d")
    check(data.precipitation, RAIN)
    check(data.runoff, FLOW)


def test_ravens_gauges_redirects_and_gaps(read, tmp_path):
    block = text(
        ":MultiData\n2013-01-13 00:00:00 1.0 4\n:Parameters,PRECIP,TEMP_AVE\n:Units,mm/d,C",
        "{p},{c}",
        ":EndMultiData\n",
    )
    (tmp_path / "b.rvt").write_text(block.replace("3.4", "-1.2345"))
    main = f":Gauge A\n:Latitude 50\n{block}:EndGauge\n:Gauge B\n:Latitude 51\n:RedirectToFile b.rvt\n:EndGauge\n"
    data = read(main, "a.rvt")
    check(data.precipitation.sel(gauge="A"), RAIN)
    check(data.precipitation.sel(gauge="B"), [0, 1.2, np.nan, 0])
    assert list(data.latitude) == [50, 51]
    with pytest.raises(bh.DataError, match="line 2: 5 steps .* 4 follow"):
        read(block.replace("1.0 4", "1.0 5"), "a.rvt")
    with pytest.raises(bh.DataError, match="without end"):
        read(":RedirectToFile a.rvt", "a.rvt")


def test_fews_with_two_places_a_zone_and_a_gap(read):
    top = "<series><header><locationId>{}</locationId><parameterId>Q.obs</parameterId><missVal>3.0</missVal><units>l/s</units></header>"
    event = '<event date="{t:%Y-%m-%d}" time="{t:%H:%M:%S}" value="{q}"/>'
    series = [text(top.format(place), event, "</series>", "1h", "2013-01-13 01:00") for place in ("b", "a")]
    data = read(
        f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>1.0</timeZone>{"".join(series)}</TimeSeries>'
    )
    check(data.discharge.sel(id="a"), [0.002, 0.0025, np.nan, 0.0035], "1h")


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"hourly": {"time": ["2013-01-01"], "rain": [1]}}', "JSON"),
        ('<?xml version="1.0"?>\n<wml2:Collection/>', "XML"),
        ("<!DOCTYPE html>\n<html>Not found</html>", "a web page"),
        ("GRIB\x01\x02", "GRIB"),
    ],
)
def test_other_formats_are_named(read, content, name):
    with pytest.raises(bh.DataError, match=f"is {name}, which is not read"):
        read(content)
