"""Parameters and initial states once they are understood: in declared units, on members and places."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from bmi_hydro.errors import ConfigError

from .members import Labels, Members

Form: TypeAlias = "float | str | np.ndarray | dict[str, Form]"
"""A value as a config writes it."""


@dataclass(frozen=True, eq=False)
class Values:
    """Both arrays broadcast to (the variable's own axes, members, places)."""

    name: str
    fixed: np.ndarray
    """NaN where the model's own value applies."""
    factor: np.ndarray
    """What the model's own value is multiplied by."""
    form: Form
    members: Members | None = None
    doubts: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        """The members that it asks for."""
        return self.members.count if self.members else 1

    @property
    def is_whole(self) -> bool:
        """Whether it owes nothing to the model's own value."""
        return not np.isnan(self.fixed).any()

    def in_order(self, labels: Labels | None) -> "Values":
        if self.members is None or isinstance(order := self.members.order_for(labels), slice):
            return self
        fixed, factor = (a if a.shape[-2] == 1 else a[..., order, :] for a in (self.fixed, self.factor))
        return replace(self, fixed=fixed, factor=factor, members=replace(self.members, labels=labels))

    def over(self, own: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        """An array of `shape`, given the model's `own` values."""
        # A list runs along the variable's own axis, unless that has only one entry.
        is_by_place = shape[:-2] == (1,) and self.fixed.shape == (shape[-1], 1, 1)
        try:
            fixed = np.broadcast_to(self.fixed.T if is_by_place else self.fixed, shape)
            factor = np.broadcast_to(self.factor, shape)
        except ValueError:
            own_axes = "".join(f"{size} entries for each of " for size in shape[:-2])
            each = "one per entry, {by: id, values: {ID: VALUE}}" if own_axes else "one per place"
            raise ConfigError(
                f"{self.name} has {max(self.fixed.size, self.factor.size)} values, for {own_axes}{shape[-2]} member(s) "
                f"of {shape[-1]} place(s). Give one value, {each}, or a DataArray with a `member` dimension as "
                "long as the other parameters'."
            ) from None
        return fixed if self.is_whole else np.where(np.isnan(fixed), own * factor, fixed)


def following(name: str) -> Values:
    """The model's own values, unchanged."""
    return Values(name, np.full((1, 1), np.nan), np.ones((1, 1)), {"times": 1.0})
