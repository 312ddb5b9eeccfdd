"""What the welding stage hands over."""

from dataclasses import dataclass

from weldsim.arrays import Array


@dataclass(frozen=True)
class Snapshot:
    """The part at the end of a step."""

    name: str
    kind: str
    time: float
    records: int  # length of the thermal history so far
    present: Array  # per cell
    fields: dict[str, Array]  # at the nodes
    out_of_balance: float | None


@dataclass(frozen=True)
class EnergyBalance:
    """Joules, for the whole part."""

    nominal: float
    deposited: float
    furnace: float
    stored: float
    lost: float
    removed: float

    @property
    def error(self) -> float:
        """What is unaccounted for, over the largest entry."""
        missing = self.deposited + self.furnace - self.stored - self.lost - self.removed
        return missing / max(self.deposited, abs(self.furnace), abs(self.lost), abs(self.stored), 1e-9)


@dataclass(frozen=True)
class WeldOutcome:
    energy: EnergyBalance
    time: Array
    hottest: Array
    cycles: dict[str, Array]  # each probe's temperature
    counts: dict[str, int]
