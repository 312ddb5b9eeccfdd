"""Print docs/case.schema.json, the JSON Schema that editors check a case against, from the schema."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from weldsim.case.echo import unit_of
from weldsim.case.schema.definition import Definition
from weldsim.case.schema.fields import Table
from weldsim.case.schema.phases import Composition

Schema = dict[str, Any]

TEXT = {"type": "string"}
QUANTITY = {"type": ["number", "string"], "pattern": r"^\s*[-+−]?\.?\d"}  # the pattern binds text alone
QUANTITIES = {"type": "array", "items": QUANTITY, "minItems": 1}
COLUMNS = {"type": "object", "additionalProperties": TEXT}


def keys(properties: Schema, *required: str) -> Schema:
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


FILE = {"anyOf": [TEXT, keys({"file": TEXT, "columns": COLUMNS}, "file")]}
# What a key takes beside the form that it is stored in. A key with a validator named _read_file takes a table's file.
ALSO = {("Weld", "path"): FILE, ("Weld", "bead"): {"type": "integer", "minimum": 1}, ("Load", "sequence"): QUANTITIES}
ALSO |= {("Weld", "beads"): {"type": "array", "items": {"type": ["integer", "string"], "minimum": 1}}}
ALSO |= {("Tack", "bead"): ALSO["Weld", "bead"]}
ALSO |= {("SpotForces", name): FILE for name in ("table", "welds", "history")}
ALSO |= {("Residual", "points"): FILE, ("GrowthTest", "records"): FILE}
ALSO |= {("Material", name): {"type": "boolean"} for name in ("phases", "softening")}
ALSO |= {("Composition", name): {"type": "string", "pattern": r"^\s*<"} for name in Composition.model_fields}


class AsWritten(GenerateJsonSchema):
    """pydantic describes a case once it is read. This describes what may be typed."""

    def float_schema(self, schema: Any) -> Schema:
        return super().float_schema(schema) | QUANTITY

    def str_schema(self, schema: Any) -> Schema:
        """With no pattern, as to an editor \\w is ASCII alone."""
        return dict(TEXT)

    def nullable_schema(self, schema: Any) -> Schema:
        """TOML has no null."""
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema: Any) -> Schema:
        return self.get_union_of_schemas([self.generate_inner(choice) for choice in schema["choices"].values()])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        if (section := schema["cls"]) is Table:
            table = keys({"temperature": QUANTITIES, "value": QUANTITIES, "unit": TEXT}, "temperature", "value")
            file = keys({"file": TEXT, "columns": COLUMNS, "column": TEXT, "unit": TEXT}, "file")
            return {"anyOf": [QUANTITY, table, file]}
        found, reader = super().model_schema(schema), section.__pydantic_decorators__.field_validators.get("_read_file")
        for stored, field in section.model_fields.items():
            name = section.documented_name(stored)
            own = found["properties"][name]
            default, _ = own.pop("default", None), own.pop("description", None)
            others = [FILE] * bool(reader and name in reader.info.fields) + [ALSO.get((section.__name__, name))]
            own = {"anyOf": [own, *filter(None, others)]} if any(others) else own
            notes = [field.description, unit_of(field) and f"A bare number is in {unit_of(field)}"]
            own |= {"description": ". ".join(filter(None, notes))} if any(notes) else {}
            found["properties"][name] = own | ({"default": default} if isinstance(default, str | int | float) else {})
            if stored != name:
                found["properties"][stored] = found["properties"][name] | {"description": f"Alias of `{name}`"}
                found.setdefault("dependentSchemas", {})[stored] = {"not": {"required": [name]}}
        return found


def case_schema() -> Schema:
    """A case on a base may leave out any key of a section, so those are required only where there is no base."""
    whole, needed = Definition.model_json_schema(schema_generator=AsWritten), {}
    for name, own in whole["properties"].items():
        sections = [whole["$defs"][each["$ref"].split("/")[-1]] for each in own.get("anyOf", [own]) if "$ref" in each]
        wants = [
            {"required": section.pop("required")}
            | ({"properties": {"kind": section["properties"]["kind"]}} if len(sections) > 1 else {})
            for section in sections
            if "required" in section
        ]
        needed |= {name: {"anyOf": wants}} if wants else {}
    whole |= {"if": {"required": ["base"]}, "else": {"required": whole.pop("required"), "properties": needed}}
    return {"$schema": AsWritten.schema_dialect} | whole | {"title": "A weldsim case"}


if __name__ == "__main__":
    print(json.dumps(case_schema(), indent=1, ensure_ascii=False))
