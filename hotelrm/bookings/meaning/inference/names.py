"""What a header or a status says, word by word, in the languages of words.toml."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from typing import Any

AGAINST, SILENT, MAYBE, SURE = -1, 0, 1, 2
_LONG = 5
_CASELESS = "\u0590"  # from Hebrew on, scripts have no capitals, and many have no spaces
_BREAKS = re.compile(r"(?<=[a-zа-я])(?=[A-ZА-Я])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SIGNS = str.maketrans({"#": " number ", "№": " number ", "%": " commission ", "ı": "i"})

Stems = dict[str, set[str]]


@dataclass(frozen=True)
class _Lexicon:
    whole: Stems
    starts: Stems
    inner: Stems
    columns: dict[str, dict[str, Any]]


@cache
def _lexicon() -> _Lexicon:
    words = tomllib.loads(files(__package__).joinpath("words.toml").read_text("utf-8"))
    lexicon = _Lexicon(defaultdict(set), defaultdict(set), defaultdict(set), words["columns"])
    for idea, stems in words["ideas"].items():
        for stem in _plain(stems).split():
            lexicon.whole[stem.strip("=*")].add(idea)
            if stem.endswith("*"):
                lexicon.starts[stem[:-1]].add(idea)
            elif stem[0] != "=" and (len(stem) >= _LONG or stem[0] >= _CASELESS):
                lexicon.inner[stem].add(idea)
    return lexicon


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    marks = {ord(x): None for x in set(letters) if unicodedata.category(x)[0] == "M"}
    return unicodedata.normalize("NFC", letters.translate(marks))


@lru_cache(maxsize=4096)
def ideas(text: str, *, loosely: bool = False) -> frozenset[str]:
    """The ideas in ``text``. ``loosely`` allows a slip of one letter in a long word."""
    words = re.findall(r"[^\W\d_]+", _plain(_BREAKS.sub(" ", text[:200].translate(_SIGNS))))
    found = set[str]()
    joined = set[int]()
    for at, pair in enumerate(pairwise(words)):
        if at not in joined and (both := _across(*pair)):
            found |= both
            joined |= {at, at + 1}
    for word in (x for at, x in enumerate(words) if at not in joined):
        own = _in_word(word)
        if not own and not word.isascii() and word[0] < _CASELESS:
            from anyascii import anyascii

            own = _in_word(word := anyascii(word).lower())
        found |= own or (_nearest(word) if loosely else set())
    return frozenset(found)


def _across(first: str, second: str) -> set[str]:
    """The ideas of a stem that starts with one word and goes on into the next."""
    lexicon = _lexicon()
    if len(first) > 1 and first + second in lexicon.whole:
        return lexicon.whole[first + second]
    starts = (first + second[:end] for end in range(4, len(second)))
    return next((lexicon.inner[x] for x in starts if x in lexicon.inner), set())


def _in_word(word: str, *, part: bool = False) -> set[str]:
    lexicon = _lexicon()
    # What is left of a compound may be a mere ending, such as the 'al' of 'arrival'.
    if word in lexicon.whole and (not part or len(word) > 2 or word in ("id", "nr", "dt", "no")):
        return lexicon.whole[word]
    for size in range(min(len(word), 20), 0, -1):
        for at in range(len(word) - size + 1):
            stem = word[at : at + size]
            if own := lexicon.inner.get(stem) or (at == 0 and lexicon.starts.get(stem)):
                rest = (word[:at], word[at + size :])
                return own.union(*(_in_word(x, part=True) for x in rest))
    for cut in range(2, len(word) - 1):  # two short words run together, as in 'arrdate'
        head, tail = word[:cut], word[cut:]
        if len(word) > _LONG and max(cut, len(tail)) > 3 and {head, tail} <= lexicon.whole.keys():
            return _in_word(head, part=True) | _in_word(tail, part=True)
    return lexicon.whole.get(word[:-1], set()) if word[4:] == "s" else set()


def _nearest(word: str) -> set[str]:
    if len(word) <= _LONG:
        return set()
    from rapidfuzz.distance import OSA
    from rapidfuzz.process import extractOne

    stems = _lexicon().whole
    near = extractOne(word, list(stems), scorer=OSA.distance, score_cutoff=1)
    return stems[near[0]] if near and len(near[0]) > _LONG else set()


def speaks_for(found: frozenset[str], column: str) -> int:
    """How a header with these ideas speaks for a column, from AGAINST to SURE."""
    rule = _lexicon().columns[column]
    if not found.isdisjoint(rule["never"].split()):
        return AGAINST
    for level, name in ((SURE, "sure"), (MAYBE, "maybe")):
        if any(found.issuperset(entry.split()) for entry in rule.get(name, ())):
            return level
    return SILENT


def has_strays(text: str) -> bool:
    """Whether ``text`` has a word of some length that means nothing here."""
    words = re.findall(r"[^\W\d_]{4,}", _BREAKS.sub(" ", text))
    return any(not ideas(word) for word in words)


def is_vague(found: frozenset[str]) -> bool:
    """Whether a header with these ideas says nothing of what its column is about."""
    return found <= {"id", "date", "not", "count", "type", "total", "last", "stands", "name"}


def status_of(word: str) -> str | None:
    """The status that a phrase such as 'Reservación cancelada' plainly names."""
    found = ideas(word)
    if is_unsure(word):
        return None
    if "not" in found:
        return "confirmed" if found - {"id", "booking"} == {"not", "cancel"} else None
    meanings = {
        **{"noshow": "no_show", "cancel": "cancelled", "refused": "denied", "idle": "ignore"},
        **{"departure": "checked_out", "past": "checked_out", "present": "checked_in"},
        **{"stands": "confirmed", "arrival": "checked_in", "modified": "modified"},
    }
    return next((status for idea, status in meanings.items() if idea in found), None)


def is_unsure(word: str) -> bool:
    """Whether a status says that the booking is not yet, or not wholly, one thing or the other."""
    found = ideas(word)
    return "unsure" in found or found >= {"not", "stands"} or found >= {"cancel", "note"}
