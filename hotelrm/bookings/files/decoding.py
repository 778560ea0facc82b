"""Text in any encoding to UTF-8."""

import codecs
import re
from itertools import islice

from hotelrm.bookings.files.sources import File
from hotelrm.bookings.meaning import vocabulary
from hotelrm.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In order of preference: a few accented letters seldom tell these apart.
_LATIN = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHER_SCRIPTS = [
    *("cp1251", "cp1253", "cp1255", "cp1256", "cp866", "koi8_r", "cp874"),
    *("cp932", "gb18030", "big5", "cp949"),
]
_KNOWN_WORDS = {*vocabulary.HEADERS, *vocabulary.STATUSES, *vocabulary.MONTHS}
_SAMPLE = 2_000
_STRAY = "hotelrm.cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_cp1252)


def to_utf8(file: File, encoding: str | None) -> tuple[bytes, str, bool]:
    """The text as UTF-8 without a byte-order mark, its encoding, and whether that is a guess.

    ``encoding`` is for files that are not Unicode, so a folder may hold both kinds.
    """
    data = file.data
    wide = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if wide := wide or _unmarked_utf16(data[:2_000]):
        return _recode(file, wide), wide, False
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return data, "utf-8", False
    try:
        data.decode()
    except UnicodeDecodeError:
        pass
    else:
        return data, "utf-8", False
    if encoding:
        return _recode(file, encoding), encoding, False
    fields = _accented_fields(data)
    if file.data.startswith(codecs.BOM_UTF8) or 2 * sum(map(_is_utf8, fields)) >= len(fields):
        return data.decode(errors=_STRAY).encode(), "utf-8 with stray cp1252", True
    # Only old Macs end their lines in a bare carriage return.
    pages = _LATIN if b"\n" in data else ("mac_roman", *_LATIN)
    guess = _other_script(fields) or max(pages, key=lambda page: _plausibility(fields, page))
    return data.decode(guess, "replace").encode(), guess, True


def _recode(file: File, encoding: str) -> bytes:
    try:
        return file.data.decode(encoding).encode().removeprefix(codecs.BOM_UTF8)
    except UnicodeError:
        raise InputError(
            f"{file.name} is not whole {encoding} text: export it again, or correct 'encoding'"
        ) from None


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if 4 * abs(even - odd) <= len(start):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _accented_fields(data: bytes) -> list[bytes]:
    """A sample of the distinct cells that are not plain ASCII."""
    runs = islice(re.finditer(rb'[\x80-\xff][^,;\t"\r\n<]*', data), 10 * _SAMPLE)
    fields = (
        re.split(rb'[,;|\t"\r\n>]', data[max(run.start() - 30, 0) : run.start()])[-1] + run[0]
        for run in runs
    )
    return list(dict.fromkeys(fields))[:_SAMPLE]


def _is_utf8(field: bytes) -> bool:
    return "\ufffd" not in field.decode(errors="replace")


def _other_script(fields: list[bytes]) -> str | None:
    """The code page of text whose words have no Latin letters at all."""
    words = [field for field in fields if re.search(rb"[\x80-\xff]{3}", field)]
    if 2 * len(words) < len(fields):
        return None
    japanese = b"".join(words).decode("cp932", "replace")
    if "\ufffd" not in japanese and re.search("[ぁ-ヶ]{2}", japanese):
        return "cp932"
    import charset_normalizer

    best = charset_normalizer.from_bytes(b"\n".join(words), cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else None


def _plausibility(fields: list[bytes], page: str) -> int:
    score = 0
    for field in fields:
        text = field.decode(page, "replace")
        words = {vocabulary.key(word) for word in (text, *re.findall(r"[^\W\d]{3,}", text))}
        score += 3 * any(word in _KNOWN_WORDS for word in words if _accented(word, text))
        for before, sign, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
            if sign.isascii():
                continue
            if sign.isalpha():
                score -= (before.islower() and sign.isupper()) or not (before + after).strip(
                    " .0123456789"
                )
            else:
                score -= sign not in "€£¥°\xa0’–" or (before.isalpha() and after.isalpha())
    return score


def _accented(word: str, text: str) -> bool:
    """Whether ``word`` owes anything to the letters of ``text`` that are in doubt."""
    return word not in text.lower()
