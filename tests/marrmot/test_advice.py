"""MARRMoT's advice, followed to the letter, gives the numbers of a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bmi_hydro as bh
from bmi_hydro_marrmot.fluxes import P, minimum
from bmi_hydro_marrmot.structure import Rates, structure
from tests.advice import quiet, refused, warned
from tests.toys import weather

WEATHER = weather(200)
STILL = WEATHER * 0


def test_the_mean_precipitation_scales_the_abstraction():
    options = {"parameters": {"fa": 0.1}, "warm_up": "10d"}
    assumed, _ = warned("Pmean was not given, so 3 was assumed. Set it", bh.simulate, "marrmot_tcm", WEATHER, **options)
    with quiet():
        stated = bh.simulate("marrmot_tcm", WEATHER, Pmean=2.0, **options)
    assert_allclose([assumed.loss, stated.loss], np.broadcast_to([[0.3], [0.2]], (2, 200)))


@pytest.mark.filterwarnings("ignore:.*outside its usual range")
def test_another_solver_drains_the_store_that_ran_away():
    arguments = "marrmot_hymod", STILL, {"ks": 4.0}, {"S5": 1.0}
    with pytest.warns(bh.HydroWarning, match="S5 ran away.*Use another solver"):
        bh.simulate(*arguments, solver="explicit_euler")
    runoff = bh.simulate(*arguments, solver="implicit_euler").runoff
    assert_allclose(runoff, 4 * 0.2 ** np.arange(1, 201), atol=1e-8)


def test_a_time_base_in_days_passes_all_the_water():
    storm = STILL.assign(precipitation=STILL.precipitation + 50.0 * (np.arange(200) == 0))
    refused("Shorten its time base, which is in days", bh.simulate, "marrmot_gr4j", storm, {"x4": 3 * 86400e3})
    out = bh.simulate("marrmot_gr4j", storm, {"x4": 3, "x2": 0}, outputs="all", warm_up="1d")
    assert out.runoff.sum() + out.S1[-1] + out.S2[-1] == pytest.approx(50, abs=1e-3)


def test_minimum_takes_the_place_of_min():
    def capped(smaller):
        def equations(p, stores):
            runoff = smaller(stores[0], 1)
            return Rates(S=P - runoff, runoff=runoff, evaporation=0)

        return structure("capped", title="Capped", citation="None", stores={"S": "Store"}, parameters=[])(equations)

    with pytest.raises(TypeError, match="minimum and maximum from bmi_hydro_marrmot.fluxes"):
        capped(min)
    runoff = bh.simulate(capped(minimum), STILL, initial={"S": 3.5}).runoff
    assert_allclose(runoff[:5], [1, 1, 0.75, 0.375, 0.1875], atol=1e-6)
