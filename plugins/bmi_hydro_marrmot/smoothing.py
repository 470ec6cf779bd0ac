"""The parameters of the two smoothed thresholds, after section 2.4 of Knoben et al. (2019)."""

from bmi_hydro.model import NON_NEGATIVE, POSITIVE, Domain, Setting

from .engine.expressions import as_expression, symbol

# fmt: off
SMOOTHING_SETTINGS = (
    Setting("store_smoothing", float, "The width of a store's threshold, as a share of it", default=0.01, unit="1",
            domain=Domain(0, 1, above=True)),
    Setting("store_offset", float, "By how many widths the middle of a store's threshold lies below it", default=5.0,
            unit="1", domain=NON_NEGATIVE),
    Setting("temperature_smoothing", float, "The width of the rain-snow threshold, in K", default=0.01,
            domain=POSITIVE),
)
# fmt: on
USUAL_SMOOTHING = {setting.name: setting.default for setting in SMOOTHING_SETTINGS}
STORE_WIDTH, STORE_OFFSET, TEMPERATURE_WIDTH = map(symbol, USUAL_SMOOTHING)
AS_NUMBERS = {symbol(name): as_expression(value) for name, value in USUAL_SMOOTHING.items()}
"""With these in place of the symbols, the usual values are constants of the kernel."""
