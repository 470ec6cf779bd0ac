"""MORDOR's equations, one number at a time, sharing no code with the package."""

from math import acos, cos, exp, pi, radians, sin, tan

import numpy as np
from scipy.stats import invgauss


def potential_radiation(latitude, day):
    phi, delta = radians(latitude), 0.409 * sin(2 * pi * day / 365 - 1.39)
    omega = acos(max(-1, min(1, -tan(phi) * tan(delta))))
    return (
        1440
        / pi
        * 0.082
        * (1 + 0.033 * cos(2 * pi * day / 365))
        * (omega * sin(phi) * sin(delta) + cos(phi) * cos(delta) * sin(omega))
    )


def hayami(p, dt):
    shape = p.fl**2 / (2 * p.dif)
    passed = invgauss.cdf(24 * dt * np.arange(round(365 / dt) + 1), p.fl / p.cel / shape, scale=shape)
    passed[passed >= 1 - 1e-6] = 1
    return np.trim_zeros(np.diff(passed), "b")


def mordor(p, zones, latitude, days, rain, air, pet, dt):
    """`zones` are (share, elevation, ice share). Returns runoff, evaporation and swe."""
    year = [potential_radiation(latitude, day) for day in range(1, 366)]
    both = [*year, potential_radiation(latitude, 366)]

    def crop(radiation):
        return p.kmin + (1 - p.kmin) * (radiation - min(both)) / (max(both) - min(both))

    mean_crop, mean_z = np.mean([crop(r) for r in year]), sum(share * z for share, z, _ in zones)
    stores = [{"S": 0, "W": 0, "tst": 0, "u": p.umax / 2, "l": 0, "z": p.zmax / 2} for _ in zones]
    n, produced, evaporation, swe = min(1000, (0.3 / 24 / p.kn) ** (1 / p.evn)), [], [], []
    for t, day in enumerate(days):
        rpot = potential_radiation(latitude, day)
        quick = evaporated = fallen = wanted = 0
        for (share, z, ice), s in zip(zones, stores, strict=True):
            P = dt * rain[t] * max(0, 1 + p.gpz * (z - mean_z) / 1000)
            T = air[t] + p.gtz * (z - mean_z) / 100
            met = p.cetp * dt * (rpot * max(0, T + 5) / 245 if pet is None else pet[t]) * crop(rpot) / mean_crop
            ev0 = min(met, P)
            fliq = 1 - 1 / (1 + exp(10 / 4 * (T + p.efp - 1)))
            s["tst"] = min(0, p.lts**dt * s["tst"] + (1 - p.lts**dt) * (T + p.efp))
            s["S"] += (1 - fliq) * (P - ev0)
            demand = dt * (max(0, (p.kf + p.kfp * rpot / np.mean(year)) * (T + p.eft + s["tst"])) + p.gm)
            melt = min(s["S"], demand)
            s["S"] -= melt
            s["W"] += fliq * (P - ev0) + melt
            le = max(0, s["W"] - p.liquid_holding * s["S"])
            s["W"] -= le
            le += ice * (1 - melt / demand) * dt * p.kice * max(0, T + p.eft)
            in_u = (p.umax - s["u"]) * (1 - exp(-le / p.umax))
            s["u"] += in_u
            evu = min(s["u"], (met - ev0) * s["u"] / p.umax)
            s["u"] -= evu
            in_l = min((le - in_u) * (1 - (s["l"] / p.lmax) ** 2), p.lmax - s["l"])
            s["l"] += in_l
            vl = dt * s["l"] * (s["l"] / p.lmax) ** (p.evl - 1) / p.evl
            s["l"] -= vl
            in_z = min(vl * (1 - s["z"] / p.zmax), p.zmax - s["z"])
            s["z"] += in_z
            evz = min(s["z"], (met - ev0 - evu) * s["z"] / p.zmax)
            s["z"] -= evz
            n += share * (1 - p.kr) * (vl - in_z)
            quick += share * (le - in_u - in_l + p.kr * (vl - in_z))
            evaporated, fallen, wanted = (
                evaporated + share * (ev0 + evu + evz),
                fallen + share * P,
                wanted + share * met,
            )
        rate = 24 * p.kn * dt
        left = n * exp(-rate) if p.evn == 1 or n == 0 else (n ** (1 - p.evn) + (p.evn - 1) * rate) ** (1 / (1 - p.evn))
        water, n = (1 - p.flake) * (quick + n - left) + p.flake * fallen, left
        from_lake = min(water, p.flake * wanted)
        produced.append((water - from_lake) / dt)
        evaporation.append(((1 - p.flake) * evaporated + from_lake) / dt)
        swe.append((1 - p.flake) * sum(zone[0] * (s["S"] + s["W"]) for zone, s in zip(zones, stores, strict=True)))
    return {"runoff": np.convolve(produced, hayami(p, dt))[: len(days)], "evaporation": evaporation, "swe": swe}
