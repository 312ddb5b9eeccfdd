"""The documents that `[sources]` cites, and the keys of the case that they are for."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from weldsim.case.checks.messages import ErrorMessage
from weldsim.case.echo import entries
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fields import Section
from weldsim.case.schema.sheet import ANNOTATIONS
from weldsim.case.spelling import documented_key


def cited_keys(case: Definition) -> dict[str, str | None]:
    """Return the key of the case that each key of `[sources]` picks, or None if it has no value there.

    A key is written as for `--set`, and may be that of a whole section.
    """
    sources = case.sources or {}
    known = _keys(case) if sources else {}
    return {written: known.get(_plain(documented_key(written, Definition))) for written in sources}


def source_errors(case: Definition) -> Iterator[ErrorMessage]:
    """Yield an error for each key of `[sources]` that no case has. One that only this case lacks is left to the sheet.

    A case could not otherwise do without a key that its base cites.
    """
    for written, key in cited_keys(case).items():
        if key is None and not _is_in_schema(written):
            close = get_close_matches(written, sorted(set(_keys(case).values())), 1)
            fix = f'did you mean "{close[0]}"?' if close else "give a key as `weldsim check` lists it"
            yield f'sources."{written}"', f"is not a key of this case; {fix}"


def _keys(case: Definition) -> Mapping[str, str]:
    """Return each key and section that has a value, by each of its plain spellings."""
    found: dict[str, str] = {}
    for entry in entries(case):
        if entry.key.partition(".")[0] not in ANNOTATIONS:
            ends = [mark.start() for mark in re.finditer(r"[.\[]|$", entry.key)]
            found |= {_plain(entry.key[:end]): entry.key[:end] for end in ends}
    for index, name in enumerate(case.step_names):
        step = re.compile(rf"^steps\.{index}(?=\.|$)")
        found = {step.sub(f"steps.{name.lower()}", plain): key for plain, key in found.items()} | found
    return found


def _plain(key: str) -> str:
    return re.sub(r"\[(\d+)\]", r".\1", key).strip().lower()


def _is_in_schema(key: str) -> bool:
    """Return whether a dotted key leads through the schema's own names alone."""
    annotations: list[Any] = [Definition]
    for part in _plain(documented_key(key, Definition)).split("."):
        fields = [item for each in annotations for section in _sections(each) for item in _fields(section)]
        annotations = [annotation for name, annotation in fields if name == part]
    return bool(annotations) and _plain(key).partition(".")[0] not in ANNOTATIONS


def _fields(section: type[Section]) -> list[tuple[str, Any]]:
    return [(name.lower(), field.annotation) for name, field in section.documented_fields().items()]


def _sections(annotation: Any) -> Iterator[type[Section]]:
    """Yield the sections that a value may be. The items of a list or of a table of names are not among them."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    elif getattr(annotation, "__origin__", None) not in (tuple, dict):
        for each in get_args(annotation):
            yield from _sections(each)
