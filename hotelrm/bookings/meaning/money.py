"""Prices in any spelling, and their currencies."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from hotelrm.bookings.files.cells import Cells, shown
from hotelrm.bookings.files.table import Table
from hotelrm.bookings.meaning.inference.names import ideas
from hotelrm.bookings.meaning.layout import PRICES
from hotelrm.bookings.meaning.vocabulary import CURRENCIES, NO_DECIMALS, THREE_DECIMALS
from hotelrm.bookings.questions import Blank, Choice, NeedsSettings, ask
from hotelrm.settings.reading import ReadingSettings

_AMOUNT = (
    r"^(?P<minus>[-(])? ?(?P<before>[^\d.,()+-][^\d,()+-]*?)? ?(?P<minus_2>[-(])?\+? ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?|-)(?:[.,]-{0,2})?"
    r"\)? ?(?P<after>[^\d,()+-]+?)? ?(?P<minus_3>-)?\)?$"
)
# With the point as decimal mark; the second group admits India's 1,23,456.
_WELL_FORMED = r"^(\d*|[1-9]\d{0,2}([, ']\d{2,3})*[, ']\d{3})(\.\d+)?([eE][+-]?\d+)?$"


@dataclass(frozen=True)
class Prices:
    """``rate``, ``total`` or both, in the hotel's currency, and how they were written."""

    amounts: dict[str, pl.Series]
    decimal: str
    signs: frozenset[str]


def read_prices(table: Table, settings: ReadingSettings, *, signed: bool = False) -> Prices:
    """Parse the table's prices. An unreadable one is null, and unless ``signed`` a negative one."""
    names: list[str] = [name for name in PRICES if name in table.cells.columns]
    written: dict[str, pl.Series] = {}
    # Not select, which would first copy every column of the table into one chunk.
    amounts, decimal = _plain(pl.DataFrame([table.cells[x] for x in names]), settings), "."
    if amounts is None:
        amounts, written, decimal = _spelled(table, names, settings)
    stated, signs = _stated_currency(table), set[str]()
    for name in amounts:
        if not signed:
            amounts[name] = amounts[name].set((amounts[name] < 0).fill_null(False), None)
        unit = table.layout.unit(name)
        if in_minor_units(table.layout.header(name), amounts[name], settings):
            code = pl.coalesce(pl.lit(stated), pl.lit(unit or settings.currency, pl.String))
            parts = dict.fromkeys(NO_DECIMALS, 1) | dict.fromkeys(THREE_DECIMALS, 1_000)
            whole = amounts[name] / code.replace_strict(parts, default=100)
            amounts[name] = pl.select(whole).to_series()
        if stated is None and unit is None and name not in written:
            continue
        own = pl.lit(written.get(name), pl.String)
        vague = own.is_in([sign for sign, codes in CURRENCIES.items() if len(codes) > 1])
        sign = pl.coalesce(pl.when(~vague).then(own), pl.lit(stated), own, pl.lit(unit))
        priced = pl.select(pl.when(amounts[name] != 0).then(sign).cast(pl.String)).to_series()
        found = sorted(priced.drop_nulls().unique())
        signs.update(found)
        if settings.currency and found:
            factors = {sign: _factor(table.name, sign, settings) for sign in found}
            amounts[name] *= priced.replace_strict(factors, default=1.0, return_dtype=pl.Float64)
    return Prices(amounts, decimal, frozenset(signs))


def in_minor_units(header: str, amounts: pl.Series, settings: ReadingSettings) -> bool:
    """Whether amounts are in cents or the like: by the settings, or by their header if whole."""
    if settings.minor_units is not None:
        return settings.minor_units
    return "cents" in ideas(header) and bool(((amounts % 1 == 0).mean() or 0) > 0.9)  # type: ignore[operator]


def _plain(cells: pl.DataFrame, settings: ReadingSettings) -> dict[str, pl.Series] | None:
    """The amounts, if all are bare numbers whose point can only be a decimal one."""
    numbers = cells.cast(pl.Float64, strict=False)
    if settings.decimal == "," or not numbers.null_count().equals(cells.null_count()):
        return None
    proven = any(x.head(1_000).str.contains(r"\.(\d\d?|\d{4,})$").any() for x in cells)
    if not proven and any(x.str.contains(".", literal=True).any() for x in cells):
        return None
    usable = [pl.when(pl.col(x).is_finite()).then(x) for x in cells.columns]
    return numbers.select(usable).rechunk().to_dict()


def _spelled(
    table: Table, names: list[str], settings: ReadingSettings
) -> tuple[dict[str, pl.Series], dict[str, pl.Series], str]:
    """The amounts, the currency signs of the columns that have any, and the decimal mark."""
    parsed = {name: _parse(table.column(name).values) for name in names}
    parsed = {x: frame for x, frame in parsed.items() if not _wordy(table.column(x), frame)}
    if not parsed:
        raise NeedsSettings(
            f"{table.name}: most of column {table.layout.header(names[0])!r} is not a price: name "
            "the right header as rate (per room and night) or total under [hotel.columns]"
        )
    units = {table.layout.unit(name) for name in parsed} | {settings.currency}
    decimal = table.decimal or _decimal_mark(table, list(parsed.values()), units, settings)
    amounts, signs = {}, {}
    for name, frame in parsed.items():
        spread = table.column(name).spread
        amounts[name] = spread(_signed(frame, "point" if decimal == "." else "comma"))
        if frame["sign"].count():
            signs[name] = spread(frame["sign"])
    return amounts, signs, decimal


def _signed(parsed: pl.DataFrame, mark: str) -> pl.Series:
    return parsed[mark].fill_null(parsed["either"]) * (1 - 2 * parsed["negative"].cast(pl.Int8))


def loose_amounts(values: pl.Series) -> pl.Series:
    """Texts as amounts by the likelier decimal mark: enough to tell what a column holds."""
    parsed = _parse(values)
    point, comma = parsed["point"], parsed["comma"]
    lead = (comma.null_count() - point.null_count()) or (point - comma).sum()
    return _signed(parsed, "point" if lead >= 0 else "comma")


def common_currency(signs: Iterable[str], settings: ReadingSettings) -> str | None:
    """The one currency that all the signs can stand for, if they name one."""
    signs = sorted(set(signs))
    if settings.currency or not signs:
        return settings.currency
    meanings = [CURRENCIES.get(sign, (sign,)) for sign in signs]
    shared = [code for code in meanings[0] if all(code in codes for codes in meanings)]
    if not shared:
        worth = {x[0]: Blank(1.0, "its worth in the hotel's currency") for x in meanings[1:]}
        raise ask(
            f"the prices are in several currencies ({', '.join(signs)}): set 'currency' to the "
            "hotel's, and give the worth in it of each other one",
            Choice({"currency": Blank(meanings[0][0], "the hotel's own"), "exchange_rates": worth}),
        )
    return shared[0] if len(shared) == 1 or "£" in signs else None


def _factor(name: str, sign: str, settings: ReadingSettings) -> float:
    codes = CURRENCIES.get(sign, (sign,))
    if settings.currency in codes:
        return 1.0
    rates = [rate for code, rate in (settings.exchange_rates or {}).items() if code in codes]
    if len(rates) != 1:
        raise NeedsSettings(
            f"{name} has prices in {sign}, but currency is {settings.currency}: give the worth of "
            f"one {sign} as exchange_rates = {{ {codes[0]} = ? }}, or correct 'currency'"
        )
    return rates[0]


def _stated_currency(table: Table) -> pl.Series | None:
    if "currency" not in table.cells.columns:
        return None
    cells = table.column("currency")
    text = cells.values.str.to_uppercase().str.strip_chars(". ")
    signs = [
        next((x for x in (value, *value.split()) if x in CURRENCIES), shown(value))
        if value
        else None
        for value in text
    ]
    return cells.spread(pl.Series(signs, dtype=pl.String))


def _parse(values: pl.Series) -> pl.DataFrame:
    """Each value read with a decimal ``point`` and ``comma``, and its currency ``sign``."""
    text = pl.col("text")
    plain = text.str.normalize("NFKC").str.replace_all("[–—−]", "-").str.replace_all("’", "'")
    sign, digits = pl.col("sign"), pl.col("digits")
    frame = (
        pl.DataFrame({"text": values})
        .select(plain.str.extract_groups(_AMOUNT))
        .unnest("text")
        .with_columns(
            # In '$120 CAD' the code says more than the sign.
            sign=pl.coalesce("after", "before").str.to_uppercase().str.strip_chars(". "),
            negative=pl.any_horizontal(pl.col("^minus.*$").is_not_null()),
        )
        .with_columns(known=sign.is_null() | sign.is_in(list(CURRENCIES)))
        .select(
            "negative",
            # An accountant's format writes zero as a dash beside the sign.
            pl.when("known").then(digits.replace("-", "0")),
            pl.when("known").then(sign),
        )
    )
    readings = {"point": digits, "comma": digits.str.replace_many([",", "."], [".", ","])}
    frame = frame.with_columns(**{mark: _number(x) for mark, x in readings.items()})
    frame = frame.with_columns(readable=pl.coalesce("point", "comma").is_not_null())
    return frame.with_columns(either=pl.coalesce("point", "comma"))


def _number(digits: pl.Expr) -> pl.Expr:
    bare = digits.str.replace_many([",", " ", "'"], [""]).cast(pl.Float64, strict=False)
    return pl.when(digits.str.contains(_WELL_FORMED) & bare.is_finite()).then(bare)


def _wordy(cells: Cells, parsed: pl.DataFrame) -> bool:
    odd = cells.values.is_not_null() & ~parsed["readable"]
    if not odd.any():
        return False
    count = cells.spread(odd).sum()
    return bool(count >= 3 and count > cells.spread(parsed["readable"]).sum())


def _decimal_mark(
    table: Table, parsed: list[pl.DataFrame], units: set[str | None], settings: ReadingSettings
) -> str:
    """The mark by which to read a price such as 1.440 or 1,440, which makes sense either way."""
    point, comma = pl.col("point"), pl.col("comma")
    values = pl.concat(parsed)
    marks = [
        mark
        for mark, mine, other in ((".", "point", "comma"), (",", "comma", "point"))
        if (values[mine].is_not_null() & values[other].is_null()).any()
    ]
    doubtful = values.filter(point != comma)
    if doubtful.is_empty():
        return marks[0] if marks else "."
    if settings.decimal:
        return settings.decimal
    if len(marks) == 1:
        return marks[0]
    if not marks and (mark := _by_size(parsed) or _by_currency(values, units)):
        return mark
    # A room for 1.440 is no likelier than a thousands point in a file that seldom has one.
    plausible = doubtful.select(point.median() >= 10, ~pl.col("digits").str.contains(",").any())
    if not marks and table.usual_decimal and all(plausible.row(0)):
        return table.usual_decimal
    example = doubtful.sort("digits").row(0, named=True)
    raise ask(
        f"{table.name}: the price {example['digits']!r} could be read in two ways",
        Choice({"decimal": "."}, f"it is {example['point']:g}"),
        Choice({"decimal": ","}, f"it is {example['comma']:g}"),
    )


def _by_size(parsed: list[pl.DataFrame]) -> str | None:
    """The two readings are a thousand times apart, so one may be plainly of the others' size."""
    point, comma = pl.col("point"), pl.col("comma")
    for frame in parsed:
        usual = point.filter(point == comma, point > 0).median()
        sizes = frame.select(
            (x.filter(point != comma).median() / usual).log10().abs() for x in (point, comma)
        )
        for mark, distance in zip(".,", sizes.row(0), strict=True):
            if distance is not None and distance < 1.2:
                return mark
    return None


def _by_currency(values: pl.DataFrame, units: set[str | None]) -> str | None:
    """Most currencies have no third decimal, so three digits after a mark are thousands."""
    signs = {*values["sign"].unique(), *units} - {None}
    doubtful = values.filter(pl.col("point") != pl.col("comma"))["digits"]
    marks = doubtful.str.extract("([.,])").unique().to_list()
    if not signs or len(marks) != 1:
        return None
    if not THREE_DECIMALS.isdisjoint(signs):
        return "." if marks == ["."] else None
    return "." if marks == [","] else ","
