"""What a reader did to a file, kept with the data so that nothing happens in silence."""

import xarray as xr

from bmi_hydro.errors import warn as warn_user


def note(data: xr.Dataset, text: str, *, warn: bool = True) -> None:
    """Add a line to the dataset's `notes`, which `bmi-hydro inspect` shows."""
    data.attrs["notes"] = f"{data.attrs.get('notes', '')}\n{text}".strip()
    if warn:
        warn_user(f"{data.attrs.get('source', 'the data')}: {text}")


def add_caution(variable: xr.Variable | xr.DataArray, text: str) -> None:
    """A warning for whoever uses the variable."""
    variable.encoding["caution"] = f"{variable.encoding.get('caution', '')} {text}".strip()


def remark(data: xr.Dataset, text: str, *, warn: bool = True) -> None:
    """Add a line to the dataset's `remarks`. Unlike notes, they are no part of a run's identity."""
    data.attrs["remarks"] = f"{data.attrs.get('remarks', '')}\n{text}".strip()
    if warn:
        warn_user(f"{data.attrs.get('source', 'the data')}: {text}")
