"""The routers on a large random river, against river-route, rapid2 and their own scalar builds."""

import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import bmi_hydro as bh
from bmi_hydro.clock import Clock
from bmi_hydro.network import Topology, width_from_discharge
from bmi_hydro.numerics import scalar_build
from bmi_hydro_routing.cunge_todini import MuskingumCungeTodini
from bmi_hydro_routing.kinematic_wave import KinematicWave
from bmi_hydro_routing.muskingum import Muskingum
from bmi_hydro_routing.router import Router

from .harness import Row, best_time, in_fresh_process, peer_python

REACHES, STEP, STEPS, ROUTING_STEP = 100_000, 10_800, 8, 900
PEERS = {"river-route": ("river-route>=2.1", 3), "rapid2": ("rapid2>=2.0.0b5", 20)}


def random_river(size: int) -> dict[str, np.ndarray]:
    """One basin of Shreve's random topology, where a fifth of the reaches have one feeder. Upstream comes first."""
    rng = np.random.default_rng(0)
    forks = 2 * size // 5
    feeders = rng.permutation(np.repeat([0, 1, 2], [forks + 1, size - 2 * forks - 1, forks]))
    # Exactly one rotation of such a list describes a tree, read from its outlet.
    feeders = np.roll(feeders, -1 - np.cumsum(feeders - 1).argmin())
    below, open_ends = [], [-1]
    for reach, count in enumerate(feeders.tolist()):
        below.append(open_ends.pop())
        open_ends += [reach] * count
    downstream = np.where(np.array(below) < 0, -1, size - 1 - np.array(below))[::-1]
    mean_flow, length = Topology(downstream).accumulate(0.05), rng.lognormal(np.log(2500), 0.6, size)
    return {
        "id": np.arange(1, size + 1),
        "downstream_id": downstream + 1,
        "length_m": length,
        "slope": 0.003 * mean_flow**-0.4 * rng.lognormal(0, 0.5, size),
        "width_m": width_from_discharge(mean_flow),
        "bank_slope": np.full(size, 2.0),
        "initial_discharge": mean_flow,
        "k": 1.26 * length,
        "x": np.full(size, 0.3),
    }


def lateral_inflow(steps: int, size: int) -> np.ndarray:
    return np.random.default_rng(1).exponential(0.05, (steps, size))


def router(scheme: type[Router], river: dict[str, np.ndarray], routing_step: int = ROUTING_STEP) -> Router:
    return scheme(Clock(0, STEP), settings={"network": river, "routing_step": f"{routing_step}s"})


def routing(model: Router, steps: int = STEPS) -> Callable[[], None]:
    """One block, from inflow to discharge, both in the order of the table."""
    forcing, out = {"lateral_inflow": lateral_inflow(steps, model.lanes)}, {"discharge": np.empty((steps, model.lanes))}
    return lambda: model.run(steps, forcing, out)


def nanoseconds(model: Router, steps: int = STEPS, repeats: int = 15) -> float:
    return best_time(routing(model, steps), repeats) / (model.lanes * steps * model.substeps) * 1e9


def peer_nanoseconds(name: str, river: dict[str, np.ndarray]) -> float:
    """The peer has to reach the same flows, from a dry start."""
    ours = router(Muskingum, {**river, "initial_discharge": np.zeros(REACHES)})
    routing(ours)()
    script = Path(__file__).with_name(f"peer_{name.replace('-', '_')}.py")
    with tempfile.TemporaryDirectory() as folder:
        lateral = lateral_inflow(STEPS, REACHES)
        np.savez(Path(folder, "case.npz"), **river, lateral=lateral, step=STEP, routing_step=ROUTING_STEP)
        printed = subprocess.check_output([peer_python(name, PEERS[name][0]), script, folder], text=True)
        np.testing.assert_allclose(np.load(Path(folder, "final.npy")), ours.state.instantaneous_discharge, atol=1e-4)
    return json.loads(printed.splitlines()[-1]) / (REACHES * STEPS * ours.substeps) * 1e9


def whole_run(size: int) -> tuple[float, float]:
    """The seconds to set up, and the nanoseconds per reach and routing step."""
    river = random_river(size)
    with bh.threads(1):
        routing(router(Muskingum, random_river(5000)))()
        start = time.perf_counter()
        routing(model := router(Muskingum, river), 1)()
        return time.perf_counter() - start, nanoseconds(model, 4)


def rows() -> Iterator[Row]:
    river = random_river(REACHES)
    with bh.threads(1):
        ours = nanoseconds(router(Muskingum, river))
        order = np.random.default_rng(2).permutation(REACHES)
        shuffled = nanoseconds(router(Muskingum, {name: column[order] for name, column in river.items()}))
    detail = f"100,000 reaches, 12 routing steps a step, float64, one thread; {shuffled:.2f} ns with a shuffled table"
    yield Row("Muskingum, per reach and routing step", ours, "ns", at_most=1, detail=detail)
    for name, (_, target) in PEERS.items():
        theirs = peer_nanoseconds(name, river)
        detail = f"{ours:.2f} against {theirs:.1f} ns, routing alone, one thread"
        yield Row(f"Muskingum against {name}", theirs / ours, "x", at_least=target, detail=detail)

    for scheme, steps in ((Muskingum, STEPS), (KinematicWave, 1), (MuskingumCungeTodini, 1)):
        name = scheme.declaration.name
        model = router(scheme, river, ROUTING_STEP if scheme is Muskingum else 300)
        with bh.threads(1):
            one = nanoseconds(model, steps, 7)
        with bh.threads(2):
            two = nanoseconds(model, steps, 15)
        yield Row(
            f"`{name}`, two threads against one", one / two, "x", at_least=1.5, detail=f"{two:.2f} against {one:.2f} ns"
        )
        if scheme is not Muskingum:
            with bh.threads(1), scalar_build():
                scalar = nanoseconds(model, steps, 2)
            detail = f"{one:.1f} against {scalar:.0f} ns per reach and routing step of 5 min, one thread"
            yield Row(f"`{name}` against its scalar build", scalar / one, "x", at_least=3, detail=detail)

    (_, idle), (small, small_peak), (large, large_peak) = (
        in_fresh_process(whole_run, size) for size in (5000, REACHES, 10 * REACHES)
    )
    detail = f"{large[1]:.2f} against {small[1]:.2f} ns; set-up takes {large[0]:.2f} against {small[0]:.2f} s"
    yield Row(
        "Muskingum's time per reach, 1,000,000 against 100,000", large[1] / small[1], "x", at_most=1.5, detail=detail
    )
    per_reach = (large_peak - idle) * 2**20 / (10 * REACHES - 5000), (small_peak - idle) * 2**20 / (REACHES - 5000)
    detail = f"{per_reach[0]:.0f} against {per_reach[1]:.0f} bytes"
    yield Row(
        "Muskingum's memory per reach, 1,000,000 against 100,000",
        per_reach[0] / per_reach[1],
        "x",
        at_most=1.5,
        detail=detail,
    )
