"""The headers, statuses, months and currencies of vocabulary.toml, ready for look-up."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from importlib.resources import files
from typing import Any

_WORDS = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """``text`` without its case, accents, spaces and punctuation, unless that leaves nothing."""
    letters = unicodedata.normalize("NFKD", text).lower()
    if re.fullmatch(r"-\d+", letters):
        return letters  # status -1 is not status 1
    return "".join(filter(str.isalnum, letters)) or text.strip()


def meanings(words: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Turn lists of words by meaning into the meaning of each word's key."""
    return {key(word): meaning for meaning, listed in words.items() for word in listed}


def _months() -> dict[str, int]:
    whole: dict[str, int] = {}
    short: dict[str, int] = {}
    for line in _WORDS["months"].values():
        names = {key(x): n for n, month in enumerate(line.split(), 1) for x in month.split("/")}
        starts = {name[:end] for name in names for end in range(3, len(name))}
        for start in starts - short.keys():
            months = {month for name, month in names.items() if name.startswith(start)}
            if len(months) == 1:
                short[start] = months.pop()
        whole = names | whole
    return short | whole


COLUMNS: dict[str, list[str]] = _WORDS["columns"]
LAYOUTS: list[dict[str, Any]] = _WORDS["layouts"]
HEADERS = meanings(COLUMNS)
STATUSES = meanings(_WORDS["statuses"])
FLAGS = meanings({"yes": _WORDS["yes"], "no": _WORDS["no"]})
TOTALS = frozenset(map(key, _WORDS["totals"]))
MONTHS = _months()
THREE_DECIMALS = frozenset(_WORDS["currencies"]["three_decimals"].split())
NO_DECIMALS = frozenset(_WORDS["currencies"]["no_decimals"].split())
STRONG = frozenset(_WORDS["currencies"]["strong"].split())
# A sign or code in capitals, and the currencies that it may stand for.
CURRENCIES: dict[str, tuple[str, ...]] = {
    **{code: (code,) for code in _WORDS["currencies"]["codes"].split()},
    **{sign.upper(): tuple(x.split()) for sign, x in _WORDS["currencies"]["signs"].items()},
}
