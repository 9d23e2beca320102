"""Names as publishers write them, in a form in which they can be compared."""

import re
import unicodedata
from functools import lru_cache

_FOOTNOTE = re.compile(r"\s*(?:\[(?:note )?\w{1,2}\]|\(\d\)|(?<=\s)\d/|\*+|[¹²³⁴⁵⁶⁷⁸⁹]+)\s*$", re.I)
_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "&": " and "})


def one_line(text: str) -> str:
    return " ".join(text.split())


def without_footnote(text: str) -> str:
    """
    >>> without_footnote("United States *"), without_footnote("Farms 2/")
    ('United States', 'Farms')
    """
    return _FOOTNOTE.sub("", one_line(text)) or one_line(text)


@lru_cache(maxsize=2**16)
def unaccented(text: str) -> str:
    """In lower case, on one line and without accents."""
    letters = unicodedata.normalize("NFKD", one_line(text).casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_LETTERS)


@lru_cache(maxsize=2**16)
def plain(text: str) -> str:
    """Only the words, in lower case and without accents.

    >>> plain("Île-de-France (1)"), plain("Wood &  paper")
    ('ile de france', 'wood and paper')
    """
    return " ".join(re.findall(r"[^\W_]+", unaccented(without_footnote(text))))
