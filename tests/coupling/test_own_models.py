"""A plan's runs work on copies of its models, whatever a plugin keeps in them."""

from functools import partial

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.bmi import bmi_class
from bmi_hydro.model import Model
from bmi_hydro.model.references import MOST_OBJECTS, reaches
from tests.toys import Bucket, rain

WAYS = {
    "bound method": lambda model: model.linear,
    "closure": lambda model: lambda: model.linear(),
    "partial": lambda model: partial(type(model).linear, model),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_model_that_refers_to_itself_follows_its_parameters(way):
    class Tank(Model):
        declaration = Bucket.declaration.but(name="tank")

        def layout(self):
            self.values, self.labels = {"rate": WAYS[way](self)}, ["its own"]
            return super().layout()

        def linear(self):
            return 1 / self.parameters.k

        def advance(self, block):
            store = block.state.store
            for t in range(block.steps):
                store += block.forcing.precipitation[t]
                block.out.runoff[t] = store * self.values["rate"]()
                store -= block.out.runoff[t]
            block.out.evaporation[:] = 0

    first = rain(9, seed=3).precipitation.values[0]
    assert first > 0
    assert bh.plan(Tank, rain(9, seed=3)).simulate({"k": 12}).runoff[0] == pytest.approx(first / 12)
    model = bmi_class(Tank)()
    model.initialize({"forcing": rain(9, seed=3)})
    model.set_value("k", np.array([8.0]))
    model.update()
    assert model.get_value("runoff", np.empty(1))[0] == pytest.approx(first / 8)


def test_the_search_for_a_way_back_does_not_walk_the_whole_process():
    target = object()
    near = far = [target]
    for _ in range(MOST_OBJECTS):
        far = [far]
    assert reaches([far, near], target) and not reaches([far], target)
