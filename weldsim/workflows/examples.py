"""The cases that ship with weldsim, copied out with the files that they name."""

import posixpath
import shlex
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from weldsim.core.errors import CaseError
from weldsim.core.files import require_free, write_files

# A wheel has cases/ and meshes/ in weldsim/shipped. A checkout has them beside the package.
_PACKAGE = Path(__file__).parent.parent
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
_VERBS = ("fit", "calibrate", "sweep", "optimise")  # each takes the cases that have a section of its name


def listing() -> str:
    """Return the name and the title of every shipped case, a line to each."""
    cases = _cases()
    width = max(map(len, cases))
    rows = [f"{name:{width}}  {_keys(path).get('title', '')}".rstrip() for name, path in cases.items()]
    return "\n".join([*rows, "", "Copy one with: weldsim example NAME"])


def copy_example(name: str, folder: Path, force: bool) -> str:
    """Copy a shipped case and its files, and return what to tell the user. Nothing is written outside `folder`."""
    case = _find(name)
    files = dict(_with_needs(case))
    try:
        # Examples share files, so one that is there already, unchanged, is in nobody's way.
        changed = {place: content for place, content in files.items() if not _holds(folder / place, content)}
        require_free(folder, changed, force)
    except OSError as error:
        raise CaseError(f"{error.filename}: cannot be read ({error.strerror}); choose another folder") from None
    for place, content in changed.items():
        write_files((folder / place).parent, {Path(place).name: content})
    verb = next((verb for verb in _VERBS if verb in _keys(case)), "run")
    command = shlex.join(["weldsim", verb, str(folder / case.name), "-o", str(folder / "out" / case.stem)])
    rows = [f"{'Wrote' if place in changed else 'Kept '} {folder / place}" for place in files]
    return "\n".join([*rows, f"Next: {command}"])


def _cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_ROOT / "cases").glob("*.toml"))}


def _find(name: str) -> Path:
    """Return the shipped case of this name, in any letter case, or raise a CaseError with the nearest name."""
    known = {each.lower(): path for each, path in _cases().items()}
    wanted = Path(name).name.lower().removesuffix(".toml")
    if wanted in known:
        return known[wanted]
    close = get_close_matches(wanted, known, 1)
    guess = f"did you mean {known[close[0]].stem}? " if close else ""
    raise CaseError(f'there is no example "{name}"; {guess}`weldsim example` lists them')


def _with_needs(path: Path) -> Iterator[tuple[str, bytes]]:
    """Yield each file's place in the copy, and its content. A case needs each shipped file that a value names."""
    content = path.read_bytes()
    needs = []
    if path.suffix == ".toml":
        shipped = {each for name in ("cases", "meshes") for each in (_ROOT / name).rglob("*") if each.is_file()}
        for text in dict.fromkeys(_strings(_keys(path))):
            if (need := Path(posixpath.normpath((path.parent / text).as_posix()))) in shipped:
                needs.append(need)
                content = content.replace(text.encode(), _place(need).encode())  # ../meshes moves into the folder
    yield _place(path), content
    for need in needs:
        yield from _with_needs(need)


def _place(path: Path) -> str:
    """Return a shipped file's path within the copy."""
    return path.relative_to(_ROOT).as_posix().removeprefix("cases/")


def _keys(path: Path) -> dict[str, Any]:
    return tomllib.loads(path.read_text(encoding="utf-8"))


def _strings(value: Any) -> Iterator[str]:
    """Yield all the text in a nest of values."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings(item)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
