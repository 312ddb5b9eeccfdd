"""Schema of a sweep: the keys that `weldsim sweep` varies."""

from typing import Any

from pydantic import Field

from weldsim.case.schema.fields import Section


class Sweep(Section):
    """The `[sweep]` section."""

    vary: dict[str, Any] = Field(description="Values of each key that is varied, by its dotted name")
