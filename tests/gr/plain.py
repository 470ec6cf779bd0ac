"""The equations of the GR models and CemaNeige, one number at a time, and weather to run them on."""

from math import ceil, exp, log, tanh

import numpy as np
import pandas as pd
import xarray as xr


def weather(steps=900, seed=0, step="D"):
    rng, per_day = np.random.default_rng(seed), 24 if step == "h" else 1
    season = np.cos(2 * np.pi * np.arange(steps) / per_day / 365)
    columns = {
        "precipitation": (rng.gamma(0.6, 14, steps) * (rng.random(steps) < 0.45), "mm d-1"),
        "pet": (2 - 1.8 * season, "mm d-1"),
        "temperature": (6 - 9 * season + rng.normal(0, 4, steps), "degC"),
    }
    time = pd.date_range("2003-01-01", periods=steps, freq=step)
    return xr.Dataset({name: ("time", v, {"units": unit}) for name, (v, unit) in columns.items()}, {"time": time})


def drain(store, scale):
    return store * (1 - (1 + (store / scale) ** 4) ** -0.25)


def runoff(model, water, demand, x1, x2, x3, x4, x5=None, x6=None, s=None):
    """In mm per step."""
    beta, gamma = (21 / 4, 5 / 4) if model == "gr4h" else (9 / 4, 5 / 2)
    s, effective = 0.3 * x1 if s is None else s, []
    for w, e in zip(water, demand, strict=True):
        f, theta, excess = s / x1, tanh(min(abs(w - e) / x1, 13)), 0
        if w > e:
            gain = x1 * (1 - f * f) * theta / (1 + f * theta)
            s, excess = s + gain, w - e - gain
        else:
            s = max(0, s - s * (2 - f) * theta / (1 + (1 - f) * theta))
        effective.append(excess + drain(s, beta * x1))
        s -= drain(s, beta * x1)
    times = np.arange(ceil(2 * x4) + 1) / x4
    one_sided = [min(t, 1) ** gamma for t in times]
    two_sided = [t**gamma / 2 if t <= 1 else 1 - max(2 - t, 0) ** gamma / 2 for t in times]
    first, second = (np.convolve(effective, np.diff(curve))[: len(water)] for curve in (one_sided, two_sided))
    r, store, flows = 0.5 * x3, 0, []
    for a, b in zip(first, second, strict=True):
        exchange = x2 * (r / x3) ** 3.5 if x5 is None else x2 * (r / x3 - x5)
        r = max(0, r + exchange + {"gr5j": 0.9 * b, "gr6j": 0.54 * a}.get(model, 0.9 * a))
        flow = drain(r, x3) + max(0, 0.1 * b + exchange)
        r -= drain(r, x3)
        if model == "gr6j":
            store += 0.36 * a + exchange
            z = store / x6
            tail = store + x6 * exp(-min(z, 33)) if z > 7 else x6 * (exp(max(z, -33)) if z < -7 else log(1 + exp(z)))
            store, flow = store - tail, flow + tail
        flows.append(flow)
    return np.array(flows)


def band(precipitation, temperature, ctg, kf, annual_snowfall, gacc=None, prct=None):
    """The water that reaches the ground, the pack and its cover, in mm per step."""
    g = k = cover = 0
    top = full = (prct or 0) * annual_snowfall
    rows = []
    for p, t in zip(precipitation, temperature, strict=True):
        snowfall, before = p * min(max((3 - t) / 4, 0), 1), g
        g, k = g + snowfall, min(0, ctg * k + (1 - ctg) * t)
        ready = min(g, kf * t) if k == 0 and t > 0 else 0
        if gacc is None:
            cover = min(1, g / (0.9 * annual_snowfall))
        elif ready > 0:
            top = g if cover == 1 and g < top else top
            cover = min(1, g / top)
        melt = (0.1 + 0.9 * cover) * ready
        g -= melt
        if gacc is None:
            cover = min(1, g / (0.9 * annual_snowfall))
        elif g > before:
            cover = min(1, cover + (snowfall - melt) / gacc)
            top = full if cover == 1 else top
        else:
            cover = min(1, g / top)
        rows.append((p - snowfall + melt, g, cover))
    return np.array(rows).T


def behind_snow(forcing, snow, land):
    return {
        "data": {"weather": forcing},
        "components": {"snow": {"model": "cemaneige", **snow}, "land": {"from": "snow", **land}},
    }
