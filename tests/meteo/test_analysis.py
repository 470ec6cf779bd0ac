import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import bmi_hydro as bh
from bmi_hydro.errors import DataError

TIME = pd.date_range("2001-01-01", periods=3)
STATIONS = pd.DataFrame({"id": ["a", "b", "c"], "x": [0, 5e4, 9e4], "y": 0, "elevation": [300, 1500, 600]})
CELLS = pd.DataFrame({"id": [1, 2, 3, 4], "x": [0, 2e4, 3e4, 9e4], "y": 0, "elevation": [300, 950, 950, 600]})


def analyse(name, values, cells=CELLS, stations=STATIONS, guess=None, **settings):
    variable = name.removeprefix("analysis_")
    observed = np.broadcast_to(values, (len(TIME), len(stations))).astype(float)
    data = xr.Dataset({variable: (("time", "station"), observed)}, {"time": TIME, "station": stations.id.to_numpy()})
    if guess is not None:
        settings["inputs"] = {"first_guess": guess}
    return bh.simulate(name, data, cells=cells, stations=stations, **settings)[variable].values


def test_a_pure_lapse_rate_is_recovered_whoever_reports():
    observed = np.tile(15 - 0.0065 * STATIONS.elevation, (3, 1))
    observed[1, 0] = observed[2, 1:] = np.nan
    assert analyse("analysis_temperature", observed) == approx(np.tile(15 - 0.0065 * CELLS.elevation, (3, 1)))


def test_one_station_corrects_the_first_guess_by_the_closed_form():
    cells = CELLS.assign(elevation=300)
    found = analyse("analysis_temperature", 12, cells, STATIONS[:1], guess=10, noise=0.25, length_km=30)
    distance = cells.x.to_numpy() / 3e4
    assert found[0] == approx(10 + 2 * (1 + distance) * np.exp(-distance) / 1.25)


def test_exact_stations_are_honoured_and_rain_stays_positive():
    found = analyse("analysis_precipitation", [20, 0, 3], noise=1e-9)
    assert found[0, [0, 3]] == approx([20, 3]) and found.min() >= 0


def test_within_a_zone_only_elevation_matters():
    apart, zoned = (analyse("analysis_temperature", [9, 7, 2], c)[0] for c in (CELLS, CELLS.assign(zone=list("uvvw"))))
    assert zoned[1] == zoned[2] and apart[1] != approx(apart[2])


def test_it_beats_the_stations_mean_on_a_smooth_field():
    rng = np.random.default_rng(0)
    places = pd.DataFrame(rng.uniform(0, [4, 3, 2000], (260, 3)), columns=["longitude", "latitude", "elevation"])
    places = places.assign(id=range(260), latitude=places.latitude + 44)
    anomaly = 3 * np.sin(1.5 * places.longitude) * np.cos(2 * places.latitude)
    truth = (10 - 0.0065 * places.elevation + anomaly).to_numpy()
    found = analyse("analysis_temperature", truth[:60], places[60:], places[:60])[0]
    assert np.std(found - truth[60:]) < 0.5 * anomaly.std()


def test_a_day_with_no_station_needs_a_first_guess():
    observed = [[5, 5, 5], [np.nan] * 3, [5, 5, 5]]
    with pytest.raises(DataError, match="no station has a value on 2001-01-02.*first_guess"):
        analyse("analysis_temperature", observed)
    assert analyse("analysis_temperature", observed, guess=8)[1] == approx(8)
