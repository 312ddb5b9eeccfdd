"""The last increment that converged before a solve failed, and how far into its step that was."""

from dataclasses import dataclass

from weldsim.core.arrays import Array
from weldsim.core.parallel import dot, largest
from weldsim.mechanics.equilibrium import Equilibrium
from weldsim.welding.process import Load, ModelChange, Process, Weld
from weldsim.welding.records import Snapshot

_IN_BALANCE = 10  # tolerances of the solver


@dataclass(frozen=True)
class LastConverged:
    """The part at that increment, and where it lies in words, like 'in step "load", at 62% of its load'."""

    snapshot: Snapshot
    reached: str


def progress_in_words(process: Process, index: int, mechanics: Equilibrium, load: Array | None, time: float) -> str:
    """Collective: return how far the stress has come in the step of this index, whose nodal forces in N are `load`."""
    comm = mechanics.comm
    state = mechanics.state()
    forces = state["forces"]["values"].ravel()
    action = process.steps[index].action
    if isinstance(action, Load) and load is not None:
        size = max(dot(comm, load, load), 1e-300)
        share = dot(comm, forces, load) / size
        rest = forces - share * load
        if dot(comm, rest, rest) < 1e-12 * size:
            return f"at {share:.1%} of its load"
        change = load - mechanics.load
        share = dot(comm, forces - mechanics.load, change) / max(dot(comm, change, change), 1e-300)
        return f"at {share:.1%} of the way from the load that was held to its own"
    if isinstance(action, ModelChange):
        if not state["borne"]:
            return "as its clamps and supports closed"
        borne = state["borne"]["values"].ravel()
        left = dot(comm, forces - mechanics.load, borne) / max(dot(comm, borne, borne), 1e-300)
        return f"with {1 - left:.0%} of the reactions released"
    hottest = largest(comm, state["temperature"]["values"])
    if held := state["under_way"][1]:
        return f"{held[0]:.4g} s into its hold at {hottest:.0f} °C"
    return f"at {time:.4g} s, with the hottest point at {hottest:.0f} °C"


def is_an_equilibrium(process: Process, index: int, snapshot: Snapshot) -> bool:
    """Return whether a snapshot is one. It is not if a pass's inherent strain was laid, and found no balance."""
    if process.model != "inherent_strain" or not isinstance(process.steps[index].action, Weld):
        return True
    return (snapshot.out_of_balance or 0) < _IN_BALANCE * process.solver.tolerance
