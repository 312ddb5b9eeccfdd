"""As much of a refused case as can be understood, so that `weldsim check` can still list its seams and draw it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from weldsim.case.loader import given_keys
from weldsim.case.overrides import parse_setting
from weldsim.case.provenance import Layers
from weldsim.case.schema.definition import FORMAT, Definition
from weldsim.core.account import accounting

_BY_NAME = ("seams", "clamps", "supports", "tacks", "backing", "measures", "probes", "lines", "spots")


def draft_of(path: Path, settings: Iterable[str] | None) -> Definition | None:
    """Return a case without whatever its schema refuses, or None if its file cannot be read. It is never solved."""
    with accounting(path.parent):
        try:
            data = given_keys(path, dict(map(parse_setting, settings or ())), str(path), path.parent, Layers())
        except ValueError:
            return None
        known = Definition.documented_fields()
        data = {key: each for key, each in data.items() if key in known} | {"format": FORMAT}
        while True:
            try:
                return Definition.model_validate(data, context={"folder": path.parent})
            except ValidationError as error:
                fewer = _without(data, [each["loc"] for each in error.errors()])
            if fewer == data:
                return None
            data = fewer


def _without(data: dict[str, Any], faults: Sequence[tuple[int | str, ...]]) -> dict[str, Any]:
    """Return a case's keys without each section, or each named item of one, that has a fault."""
    left = {}
    for key, given in data.items():
        own = [each for each in faults if each[:1] == (key,)]
        if not own:
            left[key] = given
        elif key in _BY_NAME and all(len(each) > 1 for each in own):
            left[key] = {name: item for name, item in given.items() if name not in {each[1] for each in own}}
        elif key == "geometry" and isinstance(given, dict) and "file" in given:
            bare = {"kind": "mesh", "file": given["file"]}
            if given != bare:
                left[key] = bare
    return left
