"""What a file leaves open, and the lines of a config that would settle it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hotelrm.errors import InputError

TABLES = ("columns", "statuses")


@dataclass(frozen=True)
class Choice:
    """One answer: its ``settings``, as in a ``[[hotel]]``, and when it is the right one."""

    settings: Mapping[str, Any]
    note: str = ""

    def entries(self) -> Iterator[tuple[str, str, Any]]:
        """Each line's table (one of TABLES, or "" for the hotel's own), key and value."""
        for name, value in self.settings.items():
            if name in TABLES:
                yield from ((name, key, x) for key, x in value.items())
            else:
                yield "", name, value


@dataclass(frozen=True)
class Question:
    """A doubt, and its answers with the likeliest first."""

    text: str
    choices: tuple[Choice, ...] = ()
    # To try the first answer would quote a column's values, which may be guests' details.
    private: bool = False

    def __str__(self) -> str:
        lines = [f"{self.text}." + " Set one of:" * (len(self.choices) > 1)]
        for count, choice in enumerate(self.choices):
            lines += ["  or"] * (count > 0 and any(len([*x.entries()]) > 1 for x in self.choices))
            for number, (table, name, value) in enumerate(choice.entries()):
                place = f"under [hotel.{table}]" if table else "under [[hotel]]"
                note = "" if number else choice.note
                lines.append(f"    {toml_line(name, value):<34}  # {place}{note and f': {note}'}")
        return "\n".join(lines)


class NeedsSettings(InputError):
    """The exports can be read once the settings answer these ``questions``."""

    def __init__(
        self, message: str = "", questions: Sequence[Question] = (), headers: Sequence[str] = ()
    ) -> None:
        self.questions, self.headers = tuple(questions), tuple(headers)
        if len(questions) > 1 and not message:
            numbered = (f"{number}. {x}" for number, x in enumerate(questions, 1))
            message = "\n".join([f"{len(questions)} questions are open:", *numbered])
        super().__init__(message or "".join(map(str, questions)))


class SeveralHotels(NeedsSettings):
    """The rows belong to several ``hotels``, as named in the column ``header``."""

    def __init__(
        self, message: str, header: str = "", hotels: tuple[str, ...] = (), *, small: bool = False
    ) -> None:
        choices = [Choice({"where": {header: name}}) for name in hotels[:1]]
        choices.append(Choice({"columns": {"hotel": ""}}, "to plan them all as one pool of rooms"))
        super().__init__(message, [Question(message, tuple(choices))])
        self.header, self.hotels = header, hotels
        self.small = small  # so many and so small that they may be one pool


def ask(text: str, *choices: Choice) -> NeedsSettings:
    """The error for one question."""
    return NeedsSettings(questions=[Question(text, choices)])


def column(name: str, header: str, note: str = "") -> Choice:
    """The answer that reads ``header`` as a column, or with "" reads none."""
    return Choice({"columns": {name: header}}, note)


def merged(settings: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """``more`` laid over ``settings``, tables key by key."""
    tables = {x: {**(settings.get(x) or {}), **y} for x, y in more.items() if isinstance(y, dict)}
    return {**settings, **more, **tables}


def toml_line(name: str, value: object) -> str:
    """``name = value`` in TOML."""
    return f"{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _toml(name)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_line(*pair) for pair in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
