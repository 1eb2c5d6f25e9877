"""The clock domains of a memory's two sides."""

from typing import NamedTuple


class Sides(NamedTuple):
    """The name of each side's domain. With one clock, both are `sync`."""

    write: str
    read: str

    @property
    def ports(self) -> dict[str, tuple[str, str]]:
        """The names of each domain's clock and reset in generated text."""
        if self.write == self.read:
            return {"sync": ("clk", "rst")}
        return {self.write: ("w_clk", "w_rst"), self.read: ("r_clk", "r_rst")}


def sides(two_clocks: bool) -> Sides:
    return Sides("write", "read") if two_clocks else Sides("sync", "sync")
