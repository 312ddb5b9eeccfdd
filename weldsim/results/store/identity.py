"""Whether a case, with the files that it reads, is the one that an earlier run had."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from weldsim.case.provenance import FREE_TEXT
from weldsim.case.readers.text import located, read_text
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.sheet import ANNOTATIONS
from weldsim.case.spelling import documented_key
from weldsim.core.account import accounting
from weldsim.mesh.importers.formats import Format, format_of
from weldsim.mesh.importers.keywords import LARGEST_DECK, read_cards
from weldsim.mesh.importers.script_text import Script

# The includes that the first part of a digest covers. It must stay as it is, for stored runs to resume.
_PLAIN_INCLUDES = {
    ".inp": re.compile(rb'^[ \t]*\*[ \t]*include\b.*?input[ \t]*=[ \t]*"?([^",\r\n]+)', re.I | re.M),
    ".geo": re.compile(rb'\b(?:Include|Merge|ShapeFromFile)[\s(]*"([^"]+)"'),
}


def file_digests(case: Mapping[str, Any]) -> dict[str, str]:
    """Return the SHA-256 of each file that the case names, by its key.

    A table that was read into the case is no longer named, and is compared by its values.
    """
    digests = {}
    for key, name in _absolute_names({key: value for key, value in case.items() if key not in FREE_TEXT}, ""):
        with suppress(OSError, ValueError):  # text that only looks like a file's name
            path = Path(name) / "results.h5" if Path(name).is_dir() else Path(name)
            if path.is_file():
                digests[key] = _digest(path, key == "geometry.file")
    return digests


def differences(
    before: dict[str, Any], digests_before: Mapping[str, str], now: dict[str, Any], digests: Mapping[str, str]
) -> list[str]:
    """Return a line for each key in which two cases differ.

    A file may have moved, so long as it holds the same. The title block and the cited documents are not compared.
    """
    before = _unannotated(before)
    now = _unannotated(now)

    def compared(old: Any, new: Any, key: str) -> Iterator[str]:
        if key in digests and key in digests_before:
            if digests_before[key] not in (digests[key], digests[key].partition("+")[0]):
                yield f"{key}: {new}, or a file that it includes, has changed"
        elif isinstance(old, dict) and isinstance(new, dict):
            for name in {**old, **new}:
                yield from compared(old.get(name), new.get(name), f"{key}.{name}" if key else name)
            if old.keys() == new.keys() and list(old) != list(new):  # a checkpoint holds probes and clamps by position
                yield f"{key}: were in the order {', '.join(old)}"
        elif isinstance(old, list) and isinstance(new, list):
            if len(old) != len(new):
                yield f"{key}: had {len(old)} items, and now has {len(new)}"
                return
            for at, pair in enumerate(zip(old, new, strict=True)):
                yield from compared(*pair, f"{key}[{at}]")
        elif old != new:
            yield f"{documented_key(key, Definition)}: was {_shown(old)}, and is now {_shown(new)}"

    if found := list(compared(before, now, "")):
        with suppress(ValidationError):  # a later release has more keys, whose defaults the earlier run had in effect
            filled = Definition.model_validate(before).as_stored()
            return list(compared(filled, now, ""))
    return found


def changed_keys(old: Any, new: Any, key: str = "") -> list[str]:
    """Return a line for each dotted key in which two nests of plain values differ."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if (
            isinstance(old, list)
            and isinstance(new, list)
            and len(old) == len(new)
            and old
            and isinstance(old[0], dict)
        ):
            return changed_keys(dict(enumerate(old)), dict(enumerate(new)), key)
        return [] if old == new else [f"{key}: was {_shown(old)}, and is now {_shown(new)}"]
    names = {name: f"{key}.{name}" if key else name for name in {**old, **new}}
    return [line for name, inner in names.items() for line in changed_keys(old.get(name), new.get(name), inner)]


def reannotated(before: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, Any]:
    """Return an earlier run's case with the title block and the cited documents that it has `now`."""
    return _unannotated(before) | {key: now[key] for key in ANNOTATIONS if key in now}


def _unannotated(case: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in case.items() if key not in ANNOTATIONS}


def _absolute_names(value: Any, key: str) -> Iterator[tuple[str, str]]:
    """Yield the key and the text of every value that looks like an absolute path."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _absolute_names(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and not (value and isinstance(value[0], float)):
        for at, item in enumerate(value):
            yield from _absolute_names(item, f"{key}[{at}]")
    elif isinstance(value, str) and value.startswith("/"):
        yield key, value


def _digest(path: Path, is_part: bool) -> str:
    """Return the digest of a file and its plain includes, and after a + that of any other files that it reads."""
    seen: set[Path] = set()
    parts = [b"".join(_digests(path, seen))]
    if others := [each for each in (_files_read(path) if is_part else ()) if each.resolve() not in seen]:
        parts.append(b"".join(digest for each in others for digest in _digests(each, seen)))
    return "+".join(hashlib.sha256(part).hexdigest() for part in parts)


def _files_read(path: Path) -> list[Path]:
    """Return the files that the reader of a part opens, as far as it gets."""
    form = format_of(path)
    read = partial(read_text, largest=LARGEST_DECK)
    with accounting() as accounts, suppress(ValueError):
        if form is Format.DECK:
            read_cards(path, read, located)
        elif form is Format.SCRIPT:
            script = Script.read(path, read)
            return [*script.texts, *script.data_files]
    return accounts.paths


def _digests(path: Path, seen: set[Path]) -> Iterator[bytes]:
    """Yield the digest of a file, and those of the files that it includes."""
    if path.resolve() in seen or not path.is_file():
        return
    seen.add(path.resolve())
    with path.open("rb") as file:
        yield hashlib.file_digest(file, "sha256").digest()
    if pattern := _PLAIN_INCLUDES.get(path.suffix.lower()):
        for name in pattern.findall(path.read_bytes()):
            yield from _digests(path.parent / name.decode(errors="replace").strip(), seen)


def _shown(value: Any) -> str:
    """Return a value as a message shows it."""
    text = "absent" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
