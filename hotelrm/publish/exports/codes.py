"""Turn the plan's labels into the codes of the hotel's own systems."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from hotelrm.bookings.columns import ALL
from hotelrm.errors import InputError
from hotelrm.settings.exporting import Codes


@dataclass(frozen=True)
class Export:
    """The contents of one or more files, and what their user should know."""

    bodies: list[bytes]
    warnings: list[str]


@dataclass
class Coder:
    """Maps labels for one format. A label with no code stands for itself."""

    codes: Codes
    warnings: list[str] = field(default_factory=list)

    def hotel(self, hotel_id: str, longest: int) -> str:
        """The hotel's code, of at most ``longest`` characters."""
        return _checked(self.codes.hotel or hotel_id, longest, "hotel")

    def with_rate_codes(self, frame: pl.DataFrame, longest: int | None = None) -> pl.DataFrame:
        """Repeat each row for every ``rate_code`` of its segment."""
        return self._join(frame, "segments", "segment", "rate_code", longest)

    def with_room_codes(self, frame: pl.DataFrame, longest: int | None = None) -> pl.DataFrame:
        """Repeat each row for every ``room_code`` of its room type."""
        return self._join(frame, "room_types", "room_type", "room_code", longest)

    def _join(
        self,
        frame: pl.DataFrame,
        setting: Literal["segments", "room_types"],
        column: str,
        code_column: str,
        longest: int | None,
    ) -> pl.DataFrame:
        mapping = self.codes.segments if setting == "segments" else self.codes.room_types
        labels = frame[column].unique().sort().to_list()
        if unused := sorted(mapping.keys() - labels):
            self.warnings.append(f"codes.{setting} lists {unused}, but the plan has {labels}")
        if mapping and (missing := [x for x in labels if x not in mapping and x != ALL]):
            self.warnings.append(f"codes.{setting} lacks {missing}: each went out as its own code")

        pairs = [(label, code) for label in labels for code in mapping.get(label, (label,))]
        if not pairs:
            raise InputError(f"codes.{setting} leaves out all of {labels}: give one a code")
        for code, count in Counter(code for _, code in pairs).items():
            if count > 1:
                raise InputError(
                    f"codes.{setting}: {code!r} is both a label of the plan and another "
                    f"label's code: give {code!r} a code of its own, or [] to leave it out"
                )
            if longest is not None:
                _checked(code, longest, setting)
        codes = pl.DataFrame(pairs, schema=[column, code_column], orient="row")
        return frame.join(codes, on=column, maintain_order="left_right")


def _checked(code: str, longest: int, setting: str) -> str:
    if not 1 <= len(code) <= longest or not code.isprintable():
        raise InputError(
            f"{code!r} cannot be a code in this format, which takes 1 to {longest} printable "
            f"characters: set codes.{setting} in the config"
        )
    return code
