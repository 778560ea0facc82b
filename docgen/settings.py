"""The page of settings, from the models' JSON schema."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from docgen.markdown import either, render
from hotelrm.settings.config import Config
from hotelrm.settings.hotel import Hotel

Schema = dict[str, Any]
_TYPES = {
    "boolean": "`true` or `false`",
    "date": "date",
    "integer": "whole number",
    "number": "number",
    "string": "text",
}
_BOUNDS = {
    "minimum": "at least {}",
    "exclusiveMinimum": "over {}",
    "maximum": "at most {}",
    "exclusiveMaximum": "under {}",
}
_NO_LIMIT = 1e12  # such a bound only keeps the arithmetic finite
_MOST_CHOICES = 20  # the booking columns have a page of their own
_UNSTATED: tuple[object, ...] = (None, [], {}, "", "0001-01-01", "9999-12-31")


@dataclass
class Section:
    """The keys of one TOML table, as the rows of a Markdown table."""

    path: str
    rows: list[tuple[str, str, str, str]] = field(default_factory=list)
    inner: list["Section"] = field(default_factory=list)

    @property
    def descendants(self) -> Iterator["Section"]:
        """The tables inside it, at any depth."""
        for section in self.inner:
            yield section
            yield from section.descendants


class Catalogue:
    """Hands out each of a hotel's settings once, so that the page repeats none and misses none."""

    def __init__(self) -> None:
        self._config = Config.model_json_schema()
        self._models = self._config["$defs"]
        self.left = list(Hotel.model_fields)

    def top(self) -> Section:
        """The settings at the top of the file."""
        names = [name for name in self._config["properties"] if name != "hotels"]
        return self._section("", self._config, names)

    def named(self, *names: str) -> Section:
        """These settings of a hotel."""
        for name in names:
            self.left.remove(name)
        hotel = self._models["Hotel"]
        # A config needs `bookings`, which a Hotel made in Python does not.
        return self._section("", {**hotel, "required": [*hotel["required"], "bookings"]}, names)

    def rest_of(self, *models: str) -> Section:
        """The settings of these base classes of Hotel that the page has not listed yet."""
        bases = {base.__name__: base for base in Hotel.__mro__}
        names = [name for model in models for name in bases[model].__annotations__]
        return self.named(*(name for name in names if name in self.left))

    def _section(self, path: str, model: Schema, names: Iterable[str]) -> Section:
        section = Section(path)
        for name in names:
            schema = model["properties"][name]
            takes = self._takes(schema, f"{path}.{name}".lstrip("."), section)
            default = "required" if name in model.get("required", ()) else _default(schema)
            section.rows.append((f"`{name}`", schema["description"], takes, default))
        return section

    def _takes(self, schema: Schema, path: str, parent: Section) -> str:
        """The values that a setting takes, in words. A table of keys is added to ``parent``."""
        if "$ref" in schema:
            model = self._models[schema["$ref"].rpartition("/")[2]]
            parent.inner.append(self._section(path, model, model["properties"]))
            return f"[table](#{path.replace('.', '')})"
        if "anyOf" in schema:
            kinds = (kind for kind in schema["anyOf"] if kind.get("type") != "null")
            return ", or ".join(self._takes(kind, path, parent) for kind in kinds)
        if "enum" in schema:
            return either([f"`{json.dumps(choice)}`" for choice in schema["enum"]])
        if "prefixItems" in schema:
            return f"pair ({self._takes(schema['prefixItems'][0], path, parent)})"
        if schema["type"] == "array":
            most = f" of up to {schema['maxItems']}" if "maxItems" in schema else ""
            return f"list{most} ({self._takes(schema['items'], path, parent)})"
        if schema["type"] == "object":
            keys = schema.get("propertyNames", {}).get("enum", ())
            named = either([f"`{key}`" for key in keys]) if 0 < len(keys) <= _MOST_CHOICES else ""
            values = self._takes(schema["additionalProperties"], path, parent)
            return f"for {named or 'each name'}: {values}"
        bounds = [
            words.format(f"{schema[key]:,g}")
            for key, words in _BOUNDS.items()
            if schema.get(key, _NO_LIMIT) < _NO_LIMIT
        ]
        limits = " and ".join(bounds)
        if limits.startswith("at least") and "at most" in limits:
            limits = limits.replace("at least ", "").replace("and at most", "to")
        return ", ".join(filter(None, [_TYPES[schema.get("format") or schema["type"]], limits]))


def _default(schema: Schema) -> str:
    value = schema.get("default")
    return "" if value in _UNSTATED or "$ref" in schema else f"`{json.dumps(value)}`"


def settings_page() -> str:
    """The text of docs/reference/settings.md."""
    catalogue = Catalogue()
    text = render("settings.md.j2", settings=catalogue)
    if catalogue.left:
        raise ValueError(f"docgen/settings.md.j2 has no place for {', '.join(catalogue.left)}")
    return text
