"""Schema of what a case says to the checker of its calculation sheet: the title block, and the cited documents."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StringConstraints

from weldsim.case.schema.fields import Section, as_label

ANNOTATIONS = ("sheet", "sources")
"""The sections that change no result. They may differ in a run that is resumed."""


def _by_dotted_keys(given: Any) -> Any:
    """Return a table with its nested keys joined by dots, as TOML nests a dotted key that has no quotes."""

    def flattened(table: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for key, value in table.items():
            if isinstance(value, dict) and value:
                yield from flattened(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value

    return dict(flattened(given, "")) if isinstance(given, dict) else given


Entry = Annotated[str, StringConstraints(max_length=200), BeforeValidator(as_label)]
Citation = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
Sources = Annotated[dict[str, Citation], BeforeValidator(_by_dotted_keys)]


class Sheet(Section):
    """The `[sheet]` section: the title block of the calculation sheet."""

    project: Entry | None = Field(None, description="Name of the project, for the title block")
    document: Entry | None = Field(None, description="Document number, for the title block and every printed page")
    revision: Entry | None = Field(None, description="Revision of the document")
    prepared_by: Entry | None = Field(None, description="Name of the engineer who prepares the sheet")
    checked_by: Entry | None = Field(None, description="Name of the engineer who is to check the sheet")
