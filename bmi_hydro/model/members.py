"""The members of an ensemble, which are matched by their labels wherever they have any."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from bmi_hydro.errors import ConfigError, listing

Labels = tuple[Hashable, ...]


@dataclass(frozen=True)
class Members:
    """The member axis of one parameter, state or series."""

    owner: str
    count: int
    labels: Labels | None = None
    is_binding: bool = True
    """False for the labels of an axis of another name, which count only where other members have the same."""

    @classmethod
    def of(cls, owner: str, array: xr.DataArray) -> "Members | None":
        if "member" not in array.dims:
            return None
        labels = tuple(array.indexes["member"].tolist()) if "member" in array.indexes else None
        return cls(owner, array.sizes["member"], labels)

    def order_for(self, labels: Labels | None) -> np.ndarray | slice:
        """The index that puts this axis in the order of `labels`."""
        if self.labels is None or labels is None or self.labels == labels or set(labels) != set(self.labels):
            return slice(None)
        place = {label: index for index, label in enumerate(self.labels)}
        return np.array([place[label] for label in labels])


def common_labels(axes: Iterable[Members | None]) -> dict[int, Labels]:
    """For each size of ensemble, its labels in the order of the first axis that has some."""
    found = [axis for axis in axes if axis]
    first: dict[int, Members] = {}
    for axis in (axis for axis in found if axis.labels is not None and axis.is_binding):
        leader = first.setdefault(axis.count, axis)
        if axis.count == 1 or axis.labels == leader.labels:
            continue
        theirs, ours = axis.labels or (), leader.labels or ()
        if set(theirs) != set(ours) or len(set(ours)) < len(ours):
            raise ConfigError(
                f"The `member` labels of {axis.owner} ({listing(theirs, 5)}) differ from those of {leader.owner} "
                f"({listing(ours, 5)}), or repeat. Give both the same labels, each once."
            )
        if bare := next((other for other in found if other.count == axis.count and other.labels is None), None):
            raise ConfigError(
                f"{bare.owner} has no `member` labels, and {leader.owner} and {axis.owner} have theirs in different "
                "orders. Give it labels too."
            )
    return {count: axis.labels or () for count, axis in first.items()}
