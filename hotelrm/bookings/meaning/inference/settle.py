"""Complete a layout from a sample of its rows, or say what stays open."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from hotelrm.bookings.files.cells import matches
from hotelrm.bookings.meaning.inference.names import ideas
from hotelrm.bookings.meaning.layout import WHERE, Layout, NoHeader, lacking
from hotelrm.bookings.questions import Choice, NeedsSettings, Question, column
from hotelrm.settings.reading import ReadingSettings

_ASIDE = {"guest", "personal", "note"}


def settle(
    name: str, layout: Layout, sample: Callable[[], pl.DataFrame], settings: ReadingSettings
) -> Layout:
    """The layout with the columns that the rows show. ``sample`` names its columns by position.

    Settings that map a table's columns are followed to the letter: a column that would have been
    inferred then raises a question, so that a reading cannot drift from night to night.
    """
    if not layout.of_bookings:
        return layout
    layout = replace(layout, stay_lines=settings.stay_lines or (), pinned=_pinned(layout, settings))
    strange = bool(layout.missing) or (settings.infer is True and not layout.familiar)
    # The product's own columns need no check, if only guests' details and notes stand beside them.
    doubles = [x for x in ("hotel", "line_type") if x in layout.positions]
    others = any(not (x & _ASIDE and x <= _ASIDE | {"name"}) for x in map(ideas, layout.unread))
    twice = layout.positions.keys() >= {"rate", "total"}
    if layout.name == "hotelrm" and not (strange or others or doubles or twice):
        return layout
    from hotelrm.bookings.meaning.inference.study import study

    found, questions = study(layout, _wanted(sample(), layout, settings), strange, settings)
    questions = [*(_unpinned(found, layout, settings) if layout.pinned else ()), *questions]
    questions = [replace(x, text=f"{name}: {x.text}") for x in questions]
    if found.missing and not any(x.choices for x in questions):
        if not layout.missing:  # the rows will say what is wrong with the column of that name
            return layout
        raise lacking(name, found, settings)
    if found.missing:
        raise NoHeader(known=len(found.positions), questions=questions, headers=found.headers)
    if questions:
        raise NeedsSettings(questions=questions, headers=found.headers)
    return found


def _pinned(layout: Layout, settings: ReadingSettings) -> bool:
    if settings.infer is not None:
        return not settings.infer
    mapped = {x for x, headers in settings.mapped.items() if headers}
    return bool(settings.columns) and (not layout.missing or not mapped <= layout.chosen)


def _wanted(rows: pl.DataFrame, layout: Layout, settings: ReadingSettings) -> pl.DataFrame:
    for header, wanted in (settings.where or {}).items():
        if (at := layout.positions.get(WHERE + header)) is not None:
            kept = rows.filter(matches(rows[str(at)], wanted))
            rows = kept if kept.height else rows
    return rows


def _unpinned(found: Layout, given: Layout, settings: ReadingSettings) -> list[Question]:
    """A question for each column that the rows show, but the settings do not name."""
    if given.missing and found.evidence:
        named = {x: [*settings.mapped.get(x, ()), found.header(x)] for x in found.evidence}
        columns = {x: y if len(y) > 1 else y[0] for x, y in named.items()}
        text = "its headers are not those of [hotel.columns], which may list several for a column"
        return [Question(text, (Choice({"columns": columns}),))]
    questions = []
    for name, why in found.evidence.items():
        header = found.header(name)
        earlier = settings.mapped.get(name, ())
        accept = {"columns": {name: [*earlier, header] if earlier else header}}
        lines = {"stay_lines": list(found.stay_lines)} if name == "line_type" else {}
        keep = given.header(name) if name in given.positions else ""
        questions.append(
            Question(
                f"{header!r} is not read, but behaves like {name} ({why})",
                (Choice(accept | lines, "to read it"), column(name, keep, "to leave it")),
            )
        )
    return questions
