"""Decoding text that has no byte-order mark, and may be in a code page from before Unicode."""

import codecs
import re
from contextlib import suppress
from itertools import islice

from .errors import InputError
from .messages import warn

# Files that name the smaller of these character sets commonly use the larger.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950"}
# A few names are too little text for a choice among all the encodings that exist.
_COMMON = ("cp1252", "cp1251", "gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949")
_SAMPLE_WORDS = 2000
_FOREIGN_WORD = re.compile(rb"[A-Za-z]?(?:[\x80-\xff][0-9@-~]?){1,200}")
# Accents, apostrophes and dashes within Latin words fit several code pages, and the Western is commonest.
_ACCENTS = re.compile(rb"(?<=[A-Za-z])[\x92\x96\xc0-\xff]{1,2}|[\xc0-\xff]{1,2}(?=[A-Za-z])")


def decode_as(data: bytes, encoding: str, errors: str = "strict") -> str:
    """Decode text that is said to be in `encoding`, but may have been saved as UTF-8 since."""
    codec = codecs.lookup(encoding).name
    codec = _SUPERSETS.get(codec, codec)
    # Only a few Chinese, Japanese or Korean characters are ever valid UTF-8 by chance, and then of two bytes.
    is_alphabet = codec.startswith(("iso8859", "cp125", "cp4", "cp8", "mac", "koi8"))
    is_utf8_first = is_alphabet or re.search(rb"[\xe0-\xf4]", data)
    for attempt in ("utf-8", codec) if is_utf8_first else (codec, "utf-8"):
        with suppress(UnicodeError):
            return data.decode(attempt)
    return data.decode(codec, errors)


def share_of_faults(text: str) -> float:
    """Return how many of the characters beyond ASCII stand for bytes that could not be decoded."""
    return text.count("\ufffd") / max(1, len(text) - len(text.encode("ascii", "ignore")))


def guess_encoding(data: bytes) -> str:
    """Return the likeliest code page of text that is not UTF-8."""
    import chardet

    words = _FOREIGN_WORD.finditer(data)
    sample = b" ".join(dict.fromkeys(found[0] for found in islice(words, _SAMPLE_WORDS)))
    if _ACCENTS.sub(b"", sample).isascii():
        return "cp1252"
    # Chinese is often valid as Korean too, but then it is not all in Hangul, as a few Korean names would be.
    is_chinese = len(sample) < 200 and re.search(
        "[\u4e00-\u9fff\uf900-\ufaff]", sample.decode("cp949", "ignore")
    )
    candidates = [name for name in _COMMON if name != "cp949" or not is_chinese]
    return chardet.detect(sample, include_encodings=candidates, compat_names=False)["encoding"] or "cp1252"


def doubt_about(encoding: str) -> str:
    """Return the words that tell the user of a guess."""
    mend = "if that is wrong, give --encoding, such as gbk, shift_jis, euc_kr or cp1250"
    return f"it is not UTF-8, and was read as {encoding}; {mend}"


def decode_by_guess(data: bytes, file: object) -> str:
    """Decode text that is not UTF-8 in its likeliest code page, and warn of the guess."""
    if share_of_faults(data.decode(errors="replace")) < 0.5:
        return data.decode()  # it is damaged UTF-8, and the error tells where
    for encoding in (guess_encoding(data), "cp1252"):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            warn(f"{file}: {doubt_about(encoding)}")
            return text
    raise InputError(f"{file} is not UTF-8; save it as UTF-8, or give --encoding")
