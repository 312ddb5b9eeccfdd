"""The account of what was taken from each input file.

Every reader follows one rule: each column, row, card, option, group and load case that it meets is used, or is known to
change nothing, or is named to the user. It says which to the file's `Account`, and `weldsim check`, the log, the
summary and the report show that.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any


class _Fate(IntEnum):
    """What became of an item. Two keys may read one file, and then the higher fate stands."""

    NOT_READ = 0
    NO_EFFECT = 1
    READ = 2


@dataclass
class Account:
    """The items of one file, each with its fate.

    An item is a few words that name it as the file does, like `column "Remarks"` or `*CONTACT PAIR at line 40`. Its
    `detail` follows it after a comma: how it was taken, or why it was not.
    """

    _items: dict[str, tuple[_Fate, str]] = field(default_factory=dict)
    _warnings: dict[str, str] = field(default_factory=dict)  # each sentence, with the item that it is about

    def read(self, item: str, detail: str = "") -> None:
        """Note an item that is used."""
        self._enter(item, _Fate.READ, detail)

    def no_effect(self, item: str, detail: str = "") -> None:
        """Note an item that is known to change nothing."""
        self._enter(item, _Fate.NO_EFFECT, detail)

    def not_read(self, item: str, detail: str = "") -> None:
        """Note an item that is passed over. The user gets a note of it."""
        self._enter(item, _Fate.NOT_READ, detail)

    def warn(self, sentence: str, unless_read: str = "") -> None:
        """Add a warning, for what is likely to change the answer. `sentence` goes on from the file's name.

        It lapses if the item `unless_read` is read after all, for another key.
        """
        self._warnings[sentence] = unless_read

    def _enter(self, item: str, fate: _Fate, detail: str) -> None:
        if item not in self._items or fate > self._items[item][0]:
            self._items[item] = fate, detail

    def _listed(self, wanted: _Fate) -> list[str]:
        found = ((item, detail) for item, (fate, detail) in self._items.items() if fate == wanted)
        return [f"{item}, {detail}" if detail else item for item, detail in found]

    def _sentences(self) -> list[str]:
        read = {item for item, (fate, _) in self._items.items() if fate == _Fate.READ}
        return [sentence for sentence, item in self._warnings.items() if item not in read]


@dataclass
class Accounts:
    """The accounts of all the files that were opened for one case. Names are shown from its `folder`."""

    folder: Path = Path()
    provenance: dict[str, Any] = field(default_factory=dict)  # the summary's `inputs`, once the case is loaded
    _files: dict[Path, Account] = field(default_factory=dict)

    @property
    def paths(self) -> list[Path]:
        """The absolute path of every file."""
        return list(self._files)

    def of(self, path: Path) -> Account:
        """Return a file's account, which is opened if need be."""
        return self._files.setdefault(_plain(path), Account())

    def carry_over(self) -> None:
        """Enter all of these in the accounts that are being kept, as a cached reading must on every use."""
        for path, own in self._files.items():
            account = account_of(path)
            for item, (fate, detail) in own._items.items():
                account._enter(item, fate, detail)
            account._warnings |= own._warnings

    def summary(self) -> list[dict[str, Any]]:
        """Return the summary's `files`: for each that has items, its name and those items, by their fate."""
        return [
            {"file": self.name_of(path)} | {fate.name.lower(): account._listed(fate) for fate in reversed(_Fate)}
            for path, account in self._files.items()
            if account._items
        ]

    def notes(self) -> list[str]:
        """Return a sentence for each file that has items which were not read."""
        return [
            f"Not read from {each['file']}: {'; '.join(each['not_read'])}."
            for each in self.summary()
            if each["not_read"]
        ]

    def warnings(self) -> list[str]:
        """Return every file's warnings, as sentences."""
        return [
            f"{self.name_of(path)} {each}" for path, account in self._files.items() for each in account._sentences()
        ]

    def name_of(self, path: Path) -> str:
        """Return a file's name as it is shown: from the case's folder, or else in full."""
        path = _plain(path)
        folder = _plain(self.folder)
        return str(path.relative_to(folder) if path.is_relative_to(folder) else path)


def _plain(path: Path) -> Path:
    """Return an absolute path with no "..". Links stay as they are named, unless a ".." leads back out of one."""
    return Path(os.path.realpath(path)) if ".." in path.parts else path.absolute()


_kept: ContextVar[Accounts | None] = ContextVar("accounts", default=None)


@contextmanager
def accounting(folder: Path = Path()) -> Iterator[Accounts]:
    """Keep the accounts of the files that are read within the block."""
    accounts = Accounts(folder.absolute())
    token = _kept.set(accounts)
    try:
        yield accounts
    finally:
        _kept.reset(token)


def account_of(path: Path) -> Account:
    """Return the account of a file. Outside any `accounting` block, what is entered in it is dropped."""
    return (_kept.get() or Accounts()).of(path)
