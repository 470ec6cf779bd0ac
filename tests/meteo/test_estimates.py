import numpy as np
import pandas as pd
import pytest
from pytest import approx

import bmi_hydro as bh
from bmi_hydro.errors import ConfigError


def hours(**values):
    return pd.DataFrame(values, pd.date_range("2001-06-01", periods=3, freq="1h"))


def test_humidity_against_steam_tables_and_back():
    air = {"temperature": [0.0, 20.0, 30.0], "pressure": 101_325.0}
    specific = bh.simulate("to_specific_humidity", hours(relative_humidity=0.5, **air)).specific_humidity.values
    back = bh.simulate("to_relative_humidity", hours(specific_humidity=specific, **air))
    assert back.relative_humidity.values == approx(0.5)
    assert 2 * back.vapour_pressure.values == approx([611.2, 2339, 4246], rel=1e-3)
    assert specific[1] == approx(0.00721, abs=1e-5) and float(back.dew_point[1]) == approx(9.3, abs=0.05)
    for form in ("dew_point", "vapour_pressure"):
        again = bh.simulate("to_specific_humidity", hours(**{form: back[form].values}, **air))
        assert again.specific_humidity.values == approx(specific)


def test_humidity_needs_some_form():
    with pytest.raises(ConfigError, match="dew_point, or relative_humidity"):
        bh.simulate("to_specific_humidity", hours(temperature=5.0), elevation=0)


def test_pressure_of_the_standard_atmosphere():
    assert bh.simulate("pressure_barometric", hours(temperature=2.0), elevation=2000).pressure.values == approx(
        79_495, abs=5
    )


def test_rain_and_snow_add_up():
    out = bh.simulate("rain_snow_split", hours(precipitation=8.0, temperature=[-3, 1.5, 6]))
    assert out.snowfall.values == approx([8, 2, 0]) and out.rainfall.values == approx([0, 6, 8])


def test_an_overcast_sky_is_a_black_body_through_the_night():
    time = pd.date_range("2001-06-01 12:00", periods=14, freq="1h")
    weather = pd.DataFrame({"temperature": 10.0, "relative_humidity": 0.9, "shortwave": 0.0}, time)
    out = bh.simulate("longwave_brutsaert", weather, latitude=45, longitude=0, elevation=0)
    assert out.longwave.values == approx(5.670374e-8 * 283.15**4)


@pytest.mark.parametrize(
    ("site", "utc_offset", "place"),
    [("US-Bo1", -6, (40.01, -88.37, 217)), ("FR-Pue", 1, (43.74, 3.6, 270)), ("ColDePorte", 0, (45.3, 5.77, 1325))],
)
def test_longwave_against_towers(shared, site, utc_offset, place):
    tower = pd.read_csv(shared / "data/sites" / site / "forcing.csv.gz", index_col="time", parse_dates=True)
    tower.index -= pd.Timedelta(hours=utc_offset)
    weather = pd.DataFrame(
        {"temperature": tower.Tair - 273.15, "shortwave": tower.SWdown, "specific_humidity": tower.Qair}
    )
    settings = dict(zip(("latitude", "longitude", "elevation"), place, strict=True))
    error = bh.simulate("longwave_brutsaert", weather, **settings).longwave.values - tower.LWdown.values
    bias, rmse = error.mean(), np.sqrt(np.mean(error**2))
    print(f"{site}: bias {bias:+.0f}, RMSE {rmse:.0f} W m-2")
    assert abs(bias) < 15 and rmse < tower.LWdown.std()
