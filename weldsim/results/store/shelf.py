"""The shelf on which the runs of a study leave finished work for each other, each piece under a digest of its input."""

import copyreg
import hashlib
import pickle
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FunctionType
from typing import Any

import numpy as np
from pydantic import BaseModel

from weldsim.results.store.atomic import flush, writing

_OF_NUMPY = ("ndarray", "dtype", "_reconstruct", "_frombuffer", "scalar")


class UnshelvableError(TypeError):
    """A value that the shelf cannot hold, or cannot tell from others. What needs it is then not shared."""


def digest_of(*values: Any) -> str:
    """Return a digest that is the same for equal values in any process, and differs if a single bit of them does."""
    digest = hashlib.sha256()
    try:
        for part in _parts(values):
            digest.update(len(part).to_bytes(8) + part)
    except RecursionError:
        raise UnshelvableError("a value holds itself") from None
    return digest.hexdigest()[:32]


def _parts(value: Any) -> Iterator[bytes]:
    """Yield the bytes that describe a value wholly."""
    kind = type(value)
    yield f"{kind.__module__}.{kind.__qualname__}".encode()
    if isinstance(value, str | bytes | int | float | range | slice | PurePath | Enum | type | np.generic | None):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, set | frozenset):
        yield " ".join(sorted(digest_of(each) for each in value)).encode()
    else:
        members = _members(value)
        yield str(len(members)).encode()
        for member in members:
            yield from _parts(member)


def _members(value: Any) -> list[Any]:
    """Return all that a compound value is made of."""
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value)]
    if isinstance(value, BaseModel):
        return [value.model_dump()]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, FunctionType):
        enclosed = [each.cell_contents for each in value.__closure__ or ()]
        return [value.__module__, value.__qualname__, value.__code__.co_firstlineno, value.__defaults__, enclosed]
    if type(value).__module__.startswith("weldsim.") and hasattr(value, "__dict__"):
        return [vars(value)]
    raise UnshelvableError(f"the shelf cannot tell one {type(value).__name__} from another")


def put(path: Path, value: Any) -> None:
    """Store arrays, plain values and weldsim's own records, whole or not at all, even as another process does."""
    draft = path.with_name(f"{uuid.uuid4().hex}.partial")
    with writing(path, draft):
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            _Packer(file, protocol=4).dump(value)
        flush(draft)
        draft.replace(path)


def get(path: Path) -> Any:
    """Return what `put` has stored, or None if it has not."""
    try:
        with path.open("rb") as file:
            return _Unpacker(file).load()
    except FileNotFoundError:
        return None


def _is_harmless(named: Any) -> bool:
    """Return whether a class or a function may be named in a file: it only makes an array or a record."""
    package = str(getattr(named, "__module__", "")).partition(".")[0]
    if package == "numpy":
        return named.__name__ in _OF_NUMPY
    return package == "weldsim" and isinstance(named, type) and (is_dataclass(named) or issubclass(named, Enum | tuple))


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if is_dataclass(value) and not isinstance(value, type):  # without what it has worked out and kept
            state = {each.name: getattr(value, each.name) for each in fields(value)}
            return copyreg.__newobj__, (type(value),), state  # type: ignore[attr-defined]
        if isinstance(value, type | FunctionType | BuiltinFunctionType) and not _is_harmless(value):
            raise UnshelvableError(f"the shelf cannot hold {value!r:.80}")
        return NotImplemented


class _Unpacker(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] in ("numpy", "weldsim") and name.isidentifier():
            found = super().find_class(module, name)
            if _is_harmless(found):
                return found
        raise pickle.UnpicklingError(f"the shelf never holds {module}.{name}")
