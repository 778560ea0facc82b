"""What a file leaves open, and the lines of a config that would settle it."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hotelrm.errors import InputError

TABLES = ("columns", "statuses")


@dataclass(frozen=True)
class Blank:
    """A value that only the hotel knows. It is written as "?", which no setting accepts."""

    stand_in: object  # to read on with, and so to find the further questions
    hint: str = ""


def filled(value: Any, fill: Callable[[str, Blank], object], name: str = "") -> Any:
    """Settings with ``fill`` of each Blank and its key in its place."""
    if isinstance(value, Mapping):
        return {key: filled(x, fill, key) for key, x in value.items()}
    return fill(name, value) if isinstance(value, Blank) else value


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

    def lines(self) -> Iterator[tuple[int, str, str, str]]:
        """For each line of the answers: the number of its choice, its table, its TOML, its note."""
        for number, choice in enumerate(self.choices):
            for at, (table, name, value) in enumerate(choice.entries()):
                hint = value.hint if isinstance(value, Blank) else ""
                notes = filter(None, ("" if at else choice.note, hint))
                yield number, table, toml_line(name, value), "; ".join(notes)

    def __str__(self) -> str:
        """Of several answers all but one are wrong, so none is given ready to run."""
        several, shown = len(self.choices) > 1, 0
        lines = [f"{self.text}." + " Set one of these, without the first #:" * several]
        for number, table, line, note in self.lines():
            lines += ["  or"] * (number > shown and len([*self.lines()]) > len(self.choices))
            place = f"under [hotel.{table}]" if table else "under [[hotel]]"
            lines.append(f"    {'# ' * several + line:<34}  # {place}{note and f': {note}'}")
            shown = number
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
        choices = [Choice({"where": {header: Blank(x)}}, "to plan one") for x in hotels[:1]]
        choices.append(Choice({"columns": {"hotel": ""}}, "to plan them all as one pool of rooms"))
        super().__init__(message, [Question(message, tuple(choices[:: -1 if small else 1]))])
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
    key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)
    return f"{key} = {toml_value(value)}"


def toml_value(value: object) -> str:
    """``value`` in TOML."""
    if isinstance(value, dict):
        return f"{{ {', '.join(toml_line(*pair) for pair in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    value = "?" if isinstance(value, Blank) else value
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
