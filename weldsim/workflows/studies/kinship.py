"""Which runs of a study have the same weld, or the same shapes of a crack, as far as their keys tell."""

from weldsim.case.provenance import FREE_TEXT
from weldsim.case.schema.definition import Definition
from weldsim.results.store.shelf import digest_of

WELD_IS_DONE = "done"  # the file that marks a weld on the shelf as whole

_NOT_SOLVED = {*FREE_TEXT, "base", "calibrate", "fit", "sweep", "optimise"}
_OF_THE_LIFE = {"assessment", "scatter", "classical", "weld_fatigue"}
# Any section that is not listed here makes another weld, as a new one will.
_AFTER_THE_WELD = {"residual", "crack", "survey", "inspection", "misalignment", "load", "growth", *_OF_THE_LIFE}
_OF_THE_END = ("toughness", "until_cycles", "retardation")  # the keys of `[growth]` that shape no crack


def weld_name(case: Definition) -> str:
    """Return a name that the cases with the same weld have in common."""
    keys = case.model_dump(mode="json", exclude=_NOT_SOLVED | _AFTER_THE_WELD)
    return f"weld {digest_of(keys, case.solves_stress)}"


def kinships(case: Definition) -> tuple[str, ...]:
    """Return a name for each long stage of a case, which those cases have too that are likely to share it."""
    names = [weld_name(case)] if case.steps else []
    if case.crack and not (case.by_handbook or case.has_spots):
        keys = case.model_dump(mode="json", exclude=_NOT_SOLVED | _OF_THE_LIFE)
        keys["growth"] = {key: value for key, value in (keys["growth"] or {}).items() if key not in _OF_THE_END}
        names.append(f"crack {digest_of(keys, case.design_load)}")
    return tuple(names)
