"""A changed case as a TOML file that keeps the user's layout and comments, with the files that it names beside it."""

import os
import re
from collections.abc import Mapping, MutableMapping, Sequence
from copy import deepcopy
from itertools import takewhile
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from weldsim.case.readers.text import located

FOLDER = "best_inputs"
"""Beside the case, for the copies of the files that it names."""

_WIDTH = 100  # beyond which a list has an item to a line
_PROSE = ("title", "name", "assumptions", "sheet", "sources")  # keys whose text names no file
_NAMED = ("clamps", "supports", "tacks", "backing", "lines", "measures", "regions")  # whose entries are sections
# A `# expect` line, with the comments that lead up to it.
_EXPECTATIONS = re.compile(r"(?:^[ \t]*#.*\n)*^[ \t]*#\s*expect\b.*\n?", re.MULTILINE)


def copies_of(files: Sequence[Path]) -> dict[Path, Path]:
    """Return the place of each file's copy, from the case's folder. They lie as before, as one may name another."""
    files = [Path(os.path.abspath(each)) for each in files]  # noqa: PTH100, as a link is not to be followed
    root = os.path.commonpath([each.parent for each in files]) if files else ""
    return {each: Path(FOLDER) / each.relative_to(root) for each in files}


def repointed(value: Any, folder: Path, places: Mapping[Path, Path]) -> Any:
    """Return a case's keys with each file that is among `places` named by its place there."""
    if isinstance(value, Mapping):
        return {key: each if key in _PROSE else repointed(each, folder, places) for key, each in value.items()}
    if isinstance(value, list):
        return [repointed(each, folder, places) for each in value]
    if not isinstance(value, str | os.PathLike):
        return value
    text = os.fspath(value)
    for name in (text, text.rpartition("#")[0]):  # a workbook is followed by its sheet
        file = Path(os.path.abspath(located(folder / name)))  # noqa: PTH100
        if name and file in places:
            return places[file].as_posix() + text.removeprefix(name)
    return text


def case_text(keys: Mapping[str, Any], heading: Sequence[str], source: str = "", origins: Sequence[Any] = ()) -> str:
    """Return a case as TOML.

    Args:
        keys: The whole case.
        heading: Lines of comment to open it with.
        source: The text of the file that it was changed from. What is the same is kept as it is written there.
        origins: For each step, the index of the source's step that it is made from, or None.
    """
    try:
        document = tomlkit.parse(_EXPECTATIONS.sub("", source.replace("\r\n", "\n")))
    except TOMLKitError:
        document = tomlkit.document()
    if isinstance(given := document.get("steps"), AoT) and origins:
        steps = [tomlkit.table() if at is None or at >= len(given) else deepcopy(given[at]) for at in origins]
        for step, wanted in zip(steps, keys["steps"], strict=True):
            _update(step, wanted, depth=2)
        document["steps"] = AoT(steps)
    _update(document, keys, depth=0)
    text = re.sub(r"(?m)^([^#\n].*\n)((?:#.*\n)*\[\[?[\w\"'])", r"\1\n\2", tomlkit.dumps(document))
    return "".join(f"# {line}\n" for line in heading) + "\n" + re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


def _update(table: MutableMapping[str, Any], wanted: Mapping[str, Any], depth: int, parent: str = "") -> None:
    """Give a table of the document the wanted keys, and leave alone each that has its value already."""
    for key in [key for key in table if key not in wanted]:
        del table[key]
    # tomlkit counts the comments that lead up to the next section as this one's, and would put a new key after them.
    body = table.value.body if isinstance(table, tomlkit.items.Table) else []
    trailing = list(takewhile(lambda item: item[0] is None, reversed(body)))
    del body[len(body) - len(trailing) :]
    for key, value in wanted.items():
        old: Any = table.get(key)
        if key in table and (old.unwrap() if hasattr(old, "unwrap") else old) == value:
            continue
        is_section = depth == 0 or parent in _NAMED
        if isinstance(old, MutableMapping) and isinstance(value, Mapping):
            _update(old, value, 2 if isinstance(old, tomlkit.items.InlineTable) else depth + 1, key * (depth == 0))
        elif is_section and depth < 2 and isinstance(value, Mapping) and value:
            section = tomlkit.table()
            _update(section, value, depth + 1, key * (depth == 0))
            table[key] = section
        elif depth == 0 and key == "steps":
            sections = [tomlkit.table() for _ in value]
            for section, step in zip(sections, value, strict=True):
                _update(section, step, depth=2)
            table[key] = AoT(sections)
        else:
            if isinstance(old, AoT):
                del table[key]
            table[key] = _inline(value, may_break=not isinstance(table, tomlkit.items.InlineTable))
    body.extend(reversed(trailing))


def _inline(value: Any, may_break: bool = False) -> Any:
    """Return a value that is written after its key, and not under a heading of its own."""
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(key).as_string()} = {_inline(each).as_string()}" for key, each in value.items())
        return tomlkit.value("{ " + ", ".join(pairs) + " }" if value else "{}")
    if isinstance(value, list | tuple):
        items = tomlkit.array()
        items.extend(map(_inline, value))
        is_long = len(items.as_string()) > _WIDTH or any(isinstance(each, Mapping) for each in value)
        return items.multiline(may_break and is_long and not isinstance(value[0], int | float))
    return tomlkit.item(value)
