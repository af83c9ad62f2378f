"""Decoding text that has no byte-order mark, and may be in a code page from before Unicode."""

import codecs
import re
from contextlib import suppress

from .errors import InputError
from .messages import warn

# Files that name the smaller of these character sets commonly use the larger.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950"}
# A few names are too little text for a choice among all the encodings that exist.
_COMMON = ("cp1252", "cp1250", "cp1251", "gb18030", "big5hkscs", "cp932", "euc_jis_2004", "cp949")
_SAMPLE_BYTES = 20_000


def decode_as(data: bytes, encoding: str) -> str:
    """Decode text that is said to be in `encoding`, but may be in UTF-8. Raises UnicodeError."""
    codec = codecs.lookup(encoding).name
    codec = _SUPERSETS.get(codec, codec)
    # Nearly all bytes are valid in an alphabet's code page, while its text is hardly ever valid UTF-8.
    is_alphabet = codec.startswith(("iso8859", "cp125", "cp4", "cp8", "mac", "koi8"))
    first, second = ("utf-8", codec) if is_alphabet else (codec, "utf-8")
    with suppress(UnicodeError):
        return data.decode(first)
    return data.decode(second)


def decode_by_guess(data: bytes, file: object) -> str:
    """Decode text that is not UTF-8 in its likeliest code page, and warn of the guess."""
    import chardet

    sample = b" ".join(re.findall(rb"[A-Za-z]{0,9}(?:[\x80-\xff]+[@-~]{0,9})+", data[:_SAMPLE_BYTES]))
    guess = chardet.detect(sample or data, include_encodings=_COMMON, compat_names=False)["encoding"]
    for encoding in (guess or "cp1252", "cp1252"):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            if text == data.decode("cp1252", "replace"):  # the commonest of the code pages that agree
                encoding = "cp1252"
            warn(f"{file} is not UTF-8, and was read as {encoding}; if that is wrong, give --encoding")
            return text
    raise InputError(f"{file} is not UTF-8; save it as UTF-8, or give --encoding")
