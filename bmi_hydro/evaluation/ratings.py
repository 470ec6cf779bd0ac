"""Scores in words."""

import math


def sim_rating(nse: float, water_balance: float) -> tuple[str, str]:
    """The classes of Quintana Seguí et al. (2009, Table 2), for the efficiency and for the water balance."""
    words = ("very good", "good", "fair", "poor")
    by_nse = 3 - (nse >= 0.7) - (nse >= 0.8) - (nse > 0.9)
    error = abs(water_balance)
    by_balance = 3 - (error <= 0.2) - (error <= 0.1) - (error < 0.05)
    return ("" if math.isnan(nse) else words[by_nse]), ("" if math.isnan(error) else words[by_balance])


def moriasi_rating(nse: float, rsr: float, pbias: float) -> str:
    """The class of Moriasi et al. (2007) for streamflow: the worst of the three scores' classes."""
    classes = (("very good", 0.75, 0.5, 10), ("good", 0.65, 0.6, 15), ("satisfactory", 0.5, 0.7, 25))
    met = (word for word, least, most, bias in classes if nse > least and rsr <= most and abs(pbias) < bias)
    return "" if math.isnan(nse + rsr + pbias) else next(met, "unsatisfactory")
