"""A component in a chain: its model and the links that feed it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bmi_hydro.model import Model, repeat_lanes

from .config import ComponentSpec
from .links import ComponentLink, ConstantLink, DataLink, Memory

AnyLink = DataLink | ComponentLink | ConstantLink


@dataclass(frozen=True, eq=False)
class Node:
    name: str
    spec: ComponentSpec
    model: Model
    links: Mapping[str, list[AnyLink]]
    """By input. An open input, which a host sets, has none."""
    memory: dict[ComponentLink, Memory] = field(default_factory=dict)
    """In a running chain, what each link keeps from one window to the next."""

    @cached_property
    def component_links(self) -> list[ComponentLink]:
        return [link for links in self.links.values() for link in links if isinstance(link, ComponentLink)]

    @cached_property
    def data_links(self) -> list[DataLink]:
        return [link for links in self.links.values() for link in links if isinstance(link, DataLink)]

    def add_up(self, name: str, parts: list[np.ndarray]) -> np.ndarray:
        """An input from what its links deliver. What is left of a whole is never negative."""
        if len(parts) == 1:
            return parts[0]
        lanes, links = max(part.shape[-1] for part in parts), self.links[name]
        total = repeat_lanes(parts[0], lanes)
        for link, part in zip(links[1:], parts[1:], strict=True):
            total = total - repeat_lanes(part, lanes) if link.wire.subtracts else total + repeat_lanes(part, lanes)
        return np.maximum(total, 0.0) if links[-1].wire.subtracts else total
