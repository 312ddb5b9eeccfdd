"""From the torch to the fatigue life. The names below are the public interface; every submodule is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from weldsim.core.errors import CaseError, SolveError

if TYPE_CHECKING:
    from weldsim.case.loader import Case, load_case
    from weldsim.fatigue.spectrum import count_cycles
    from weldsim.results.export.dolfinx_fields import to_dolfinx
    from weldsim.results.store.reader import Results, open_results
    from weldsim.workflows.calibration.procedure import calibrate
    from weldsim.workflows.fitting.procedure import fit
    from weldsim.workflows.pipeline import run, solve
    from weldsim.workflows.studies.optimise import optimise
    from weldsim.workflows.studies.sweep import sweep

__version__ = "0.2.0.dev0"
__all__ = [
    "Case",
    "CaseError",
    "Results",
    "SolveError",
    "__version__",
    "calibrate",
    "count_cycles",
    "fit",
    "load_case",
    "open_results",
    "optimise",
    "run",
    "solve",
    "sweep",
    "to_dolfinx",
]

# Loaded on first use, so that reading a case or a result needs neither DOLFINx nor MPI.
_HOMES = {
    "Case": "case.loader",
    "load_case": "case.loader",
    "run": "workflows.pipeline",
    "solve": "workflows.pipeline",
    "calibrate": "workflows.calibration.procedure",
    "fit": "workflows.fitting.procedure",
    "sweep": "workflows.studies.sweep",
    "optimise": "workflows.studies.optimise",
    "count_cycles": "fatigue.spectrum",
    "to_dolfinx": "results.export.dolfinx_fields",
    "Results": "results.store.reader",
    "open_results": "results.store.reader",
}


def __getattr__(name: str) -> Any:
    """Return a public name from the module that holds it."""
    if name not in _HOMES:
        raise AttributeError(f"module 'weldsim' has no attribute {name!r}")
    return getattr(import_module(f"weldsim.{_HOMES[name]}"), name)
