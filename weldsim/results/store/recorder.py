"""Gather the outcomes of a run into one summary, and pass their datasets on to a store."""

import json
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from weldsim.core.checkpointing import State
from weldsim.core.outcome import Datasets, Outcome, Summary, merged
from weldsim.core.verdicts import qualified
from weldsim.results.store.versions import versions


class Store(Protocol):
    """Where datasets go: a file, or memory."""

    def write(self, datasets: Datasets) -> None:
        """Add datasets, in place of any of the same names."""

    def commit(self) -> None:
        """Make all that has been written last."""


class Recorder:
    """The summary and the warnings so far, on rank 0. An outcome that is added twice counts once."""

    def __init__(self, store: Store, saved: State | None = None) -> None:
        """Begin with nothing, or with what `state` gave in an earlier run."""
        self._store = store
        self.summary: Summary = saved["summary"] if saved else {}
        self._warnings: list[str] = saved["warnings"] if saved else []

    def add(self, outcome: Outcome) -> None:
        """Write an outcome's datasets, and add its summary and its warnings to those so far."""
        if outcome.datasets:
            self._store.write(outcome.datasets)
        self.summary = merged(self.summary, _for_json(outcome.summary))
        self._warnings += outcome.warnings

    def state(self) -> State:
        """Return what a checkpoint must hold of the recorder."""
        return {"summary": self.summary, "warnings": self._warnings}

    def finish(self, ranks: int, seconds: Mapping[str, float]) -> None:
        """Write the summary, which marks the results as complete. `seconds` is the time spent in each stage."""
        work = self.summary.pop("work", {}) | {"ranks": ranks}
        work |= {f"{stage}_s": spent for stage, spent in seconds.items()}
        work["versions"] = versions()
        warnings = list(dict.fromkeys(self._warnings))
        summary = _for_json(qualified(self.summary, len(warnings)) | {"work": work, "warnings": warnings})
        self._store.write({"summary": (json.dumps(summary, ensure_ascii=False, allow_nan=False), "JSON")})
        self._store.commit()


def case_datasets(case: Mapping[str, Any]) -> Datasets:
    """Return the dataset that all results begin with: the case, as `Case.to_dict` gives it."""
    return {"case": (json.dumps(case, ensure_ascii=False), "JSON")}


def _for_json(value: Any) -> Any:
    """Return a copy with Python's floats. None stands for NaN, as at a probe with no metal, and for an endless life."""
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    if isinstance(value, float | np.floating | np.ndarray):
        return float(value) if np.isfinite(value) else None
    return value
