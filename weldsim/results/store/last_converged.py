"""The group of results.h5 in which a solve that has failed leaves its last converged increment."""

from weldsim.core.datasets import DatasetFile

LAST_CONVERGED = "last_converged"


def reached_by(results: DatasetFile) -> str:
    """Return how far a failed solve had come, like 'in step "load", at 62% of its load', or "" if none has failed."""
    name = f"{LAST_CONVERGED}/reached"
    return results.array(name).item().decode() if name in results.names else ""
