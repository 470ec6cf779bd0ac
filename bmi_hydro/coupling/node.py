"""A component in a chain: its model and the links that feed it."""

from dataclasses import dataclass, field

from bmi_hydro.model import Model

from .config import ComponentSpec
from .links import ComponentLink, ConstantLink, DataLink

AnyLink = DataLink | ComponentLink | ConstantLink


@dataclass
class Node:
    name: str
    spec: ComponentSpec
    model: Model
    links: dict[str, list[AnyLink]] = field(default_factory=dict)
    """By input. An open input, which a host sets, has none."""

    @property
    def component_links(self) -> list[ComponentLink]:
        return [link for links in self.links.values() for link in links if isinstance(link, ComponentLink)]

    @property
    def data_links(self) -> list[DataLink]:
        return [link for links in self.links.values() for link in links if isinstance(link, DataLink)]
