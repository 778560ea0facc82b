"""How a published table is declared, once, for the writer and the data dictionary."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["integer", "double", "date", "boolean", "string", "timestamp"]


@dataclass(frozen=True)
class Column:
    """One column, and what it means."""

    name: str
    kind: Kind
    meaning: str


STAMP = (
    Column("hotel", "string", "The hotel's id."),
    Column("as_of", "date", "The last closed business day."),
    Column("run_id", "string", "The same in every table of one run."),
)


@dataclass(frozen=True)
class Table:
    """A table whose columns are STAMP followed by ``own_columns``."""

    name: str
    meaning: str
    own_columns: tuple[Column, ...]
    in_history: bool = True

    @property
    def columns(self) -> tuple[Column, ...]:
        return STAMP + self.own_columns
