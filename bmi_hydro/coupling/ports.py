"""The ends of links."""

from typing import NamedTuple


class Port(NamedTuple):
    """One variable of a component, or of a data entry."""

    owner: str
    variable: str

    @classmethod
    def parse(cls, label: str) -> "Port":
        """From OWNER.VARIABLE. The variable is empty if the label names only an owner."""
        owner, _, variable = label.partition(".")
        return cls(owner, variable)

    def __str__(self) -> str:
        return f"{self.owner}.{self.variable}"
