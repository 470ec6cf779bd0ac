"""A chain's records in memory."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from bmi_hydro.errors import ConfigError
from bmi_hydro.numerics import aligned

from .chain import Chain
from .observations import Observed
from .probes import Probe
from .stepping import Progress

MAX_VALUES_IN_MEMORY = 150_000_000


def output_probes(chain: Chain) -> list[Probe]:
    """The probes that the config's `output` asks for."""
    return [chain.bound(probe) for probe in chain.plan.outputs]


def read_observations(chain: Chain) -> list[Observed]:
    """The config's `observations`, each with the probe that it is compared with."""
    return [replace(one, probe=chain.bound(one.probe)) for one in chain.plan.observed]


def collect(
    chain: Chain, probes: Sequence[Probe], stop: int | None = None, progress: Progress | None = None
) -> list[np.ndarray]:
    """Run to `stop` or the end, and return each probe's records as (time, ..., member, place)."""
    start, stop = chain.time, stop or chain.span.stop or chain.time
    probes = [chain.bound(probe) for probe in probes]
    shapes = [((stop - start) // probe.every, *probe.shape) for probe in probes]
    if (total := sum(map(prod, shapes))) > MAX_VALUES_IN_MEMORY:
        raise ConfigError(
            f"The outputs would hold {total:,} values in memory; the limit is {MAX_VALUES_IN_MEMORY:,}. Ask for fewer "
            "variables or members, or stream them to a file with `output: {path: FILE.nc}` in a config."
        )
    records = [aligned(shape) for shape in shapes]
    chain.run(probes, stop=stop, into=records, progress=progress)
    return records
