"""Schema of a measure of distortion, as a shop takes it."""

from typing import Literal

from pydantic import Field

from weldsim.case.schema.fields import Length
from weldsim.case.schema.process import Place


class Measure(Place):
    """One `[measures.NAME]` section."""

    kind: Literal["flatness"] = Field(description="Least distance between two parallel planes that hold a face")
    tolerance: Length | None = Field(None, description="Most that the measure may be, which asks for a verdict")
