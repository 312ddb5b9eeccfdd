"""The datasets of a weld in results.h5. Their names are public, and are listed in docs/reference/results.md."""

import numpy as np

from weldsim.core.outcome import Datasets
from weldsim.results.store.last_converged import LAST_CONVERGED
from weldsim.results.store.region_names import region_dataset
from weldsim.results.summaries.fields import field_datasets, mesh_datasets
from weldsim.results.summaries.fixtures import contact_datasets, force_datasets
from weldsim.welding.process import Process
from weldsim.welding.records import ForceHistory, Snapshot, WeldOutcome


def step_datasets(process: Process, index: int, snapshot: Snapshot, history: WeldOutcome) -> Datasets:
    """Return the fields at the end of the step `index`, and the histories so far. The first brings the mesh."""
    group = f"steps/{snapshot.name}"
    datasets = _mesh(snapshot) if index == 0 else {}
    datasets |= field_datasets(group, snapshot.fields, snapshot.state_units)
    datasets[f"{group}/time"] = (snapshot.time, "s")
    datasets[f"{group}/present"] = (snapshot.present.astype(np.uint8), "1")
    datasets[f"{group}/index"] = (index, "1")
    if snapshot.point_stress is not None:
        datasets[f"{group}/point_stress"] = (snapshot.point_stress, "MPa")
    datasets |= contact_datasets(f"contact/{snapshot.name}", snapshot)
    datasets |= force_datasets("forces", process, history.forces)
    datasets["history/time"] = (history.time, "s")
    datasets["history/hottest"] = (history.hottest, "degC")
    return datasets | {f"history/probes/{name}": (cycle, "degC") for name, cycle in history.cycles.items()}


def last_converged_datasets(
    process: Process, snapshot: Snapshot, reached: str, forces: ForceHistory | None
) -> Datasets:
    """Return the part as it was before a solve failed. It has a mesh of its own, as that may travel with the torch."""
    group = LAST_CONVERGED
    fields = {name: values for name, values in snapshot.fields.items() if name != "balanced_stress"}
    datasets = mesh_datasets(group, snapshot.mesh) | field_datasets(group, fields, snapshot.state_units)
    datasets[f"{group}/present"] = (snapshot.present.astype(np.uint8), "1")
    datasets[f"{group}/time"] = (snapshot.time, "s")
    datasets[f"{group}/reached"] = (reached, "text")
    return (
        datasets | contact_datasets(f"{group}/contact", snapshot) | force_datasets(f"{group}/forces", process, forces)
    )


def _mesh(snapshot: Snapshot) -> Datasets:
    """Return the mesh, with its regions."""
    regions = {region_dataset(name): (elements.astype(np.uint8), "1") for name, elements in snapshot.regions.items()}
    return mesh_datasets("mesh", snapshot.mesh) | regions
