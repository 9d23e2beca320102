"""Units as files state them, such as `EUR million`, `MIO_EUR`, `£m`, `kt` or `%`."""

import math
import re
from dataclasses import dataclass
from itertools import dropwhile, takewhile

from pipeline.accounts.names import unaccented

PERCENT = "per cent"

_SCALES = {
    1e2: "hundred hundreds",
    1e3: "thousand thousands ths tsd k 000 000s duizend duizenden mille millier milliers tausend "
    "migliaia",
    1e5: "lakh lakhs",
    1e6: "million millions mio mln mn mill m mm miljoen millionen millones milioni milhoes",
    1e7: "crore crores",
    1e9: "billion billions bn bln mrd mld md miljard milliard milliards milliarden miliardi",
    1e12: "trillion trillions tn trn",
}
_CURRENCIES = {
    "EUR": "eur euro euros €", "$": "usd cad aud nzd dollar dollars $",
    "GBP": "gbp pound pounds sterling £", "¥": "jpy yen cny yuan rmb renminbi ¥",
    "CHF": "chf franc francs", "IDR": "idr rupiah rp", "INR": "inr rupee rupees ₹",
    "PLN": "pln zloty", "crowns": "sek nok dkk czk isk crown crowns kronor kroner",
    "BRL": "brl reais", "HUF": "huf forint", "KRW": "krw won", "pesos": "mxn peso pesos",
    "ZAR": "zar rand", "RON": "ron lei", "BGN": "bgn lev leva", "HRK": "hrk kuna", "ILS": "ils",
    "RUB": "rub rouble roubles ruble rubles", "THB": "thb baht", "VND": "vnd dong", "UAH": "uah",
}  # fmt: skip
_MEASURES: dict[str, dict[str, float]] = {
    "mass": {"g": 1e-6, "kg": 1e-3, "t ton tons tonne tonnes": 1, "kt gg kton kilotonnes": 1e3,
             "mt tg mton megatonnes": 1e6, "gt": 1e9},
    "energy": {"mj": 1e-3, "gj": 1, "tj": 1e3, "pj": 1e6, "kwh": 3.6e-3, "mwh": 3.6, "gwh": 3.6e3,
               "twh": 3.6e6, "toe": 41.868, "ktoe": 41_868},
    "length": {"metre metres meter meters": 1e-3, "mi mile miles": 1.609344,
               "km kms kilometre kilometres kilometer kilometers": 1},
    "area": {"m2": 1e-6, "ha hectare hectares": 1e-2, "km2": 1, "mi2": 2.589988},
    "time": {"min mins minute minutes": 1, "h hour hours": 60},
    "angle": {"degree degrees deg °": 1, "rad radian radians": 57.29577951308232},
    "people": {"person persons people per inhabitants jobs workers": 1},
    PERCENT: {"% percent percentage pct pc cent": 1},
}  # fmt: skip
_SCALE_OF = {word: scale for scale, words in _SCALES.items() for word in words.split()}
_KIND_OF = {word: (kind, 1.0) for kind, words in _CURRENCIES.items() for word in words.split()} | {
    word: (kind, float(size))
    for kind, sizes in _MEASURES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_SHORT_SCALES = ("k", "m", "mm", "md")  # that count only beside a kind
_WORD = r"[a-z]+2?|\d+s?|[%€$£¥₹°]"
_A_YEAR = r"(?:\bper |/ ?)(?:year|yr|y|annum|a)\b"  # as every amount of a table is
_A_PERIOD = r"(?:\bper |/ ?)(?:working |week)?(?:day|week|month)\b"  # in which trips are counted
_RATE = r"\bper (?!cent)\w|/\s*[^\W\d]|\bindex\b"


@dataclass(frozen=True)
class Unit:
    """`kind` is a currency or a measure, or empty if none is known. `size` is in its base unit."""

    text: str
    kind: str = ""
    size: float = 1.0
    has_scale: bool = False

    @property
    def says_nothing(self) -> bool:
        return not (self.kind or self.has_scale)

    @property
    def is_money(self) -> bool:
        return self.kind in _CURRENCIES

    @property
    def is_relative(self) -> bool:
        """Whether it is of shares or rates, which do not add up."""
        return self.kind in (PERCENT, "rate")


def unit_of(text: str) -> Unit:
    """Read what can be read of a unit.

    >>> [(u.kind, u.size) for u in map(unit_of, ["CP_MEUR", "100 million yen", "£'000", "kt CO2"])]
    [('EUR', 1000000.0), ('¥', 100000000.0), ('GBP', 1000.0), ('mass', 1000.0)]
    >>> [unit_of(text).says_nothing for text in ("2015", "basic prices", "%", "EUR per head")]
    [True, True, False, False]
    """
    plain = unaccented(text[:200])
    is_money = any(_KIND_OF.get(word, ("",))[0] in _CURRENCIES for word in re.findall(_WORD, plain))
    plain = re.sub(_A_YEAR if is_money else f"{_A_YEAR}|{_A_PERIOD}", "", plain)
    if re.search(_RATE, plain):
        return Unit(text, "rate")
    plain = re.sub(r"(?:square|sq\.?) ?(k|mi|m)[a-z]*", _squared, plain)
    plain = re.sub(r"(?<=\d)[ ,.'](?=000)", "", plain)
    plain = re.sub(
        r"\b(m|k|b)(?=eur\b|usd\b|gbp\b|chf\b|sek\b|nac\b)", _prefix, plain.replace("_", " ")
    )
    words = re.findall(_WORD, plain)
    if words == ["m"]:
        return Unit(text, "length", 1e-3)
    kinds = [_KIND_OF[word] for word in words if word in _KIND_OF]
    kind, size = next((found for found in kinds if found[0] == PERCENT), next(iter(kinds), ("", 1)))
    scales = _scales(words)
    return Unit(text, kind, size * math.prod(scales), bool(scales))


def _scales(words: list[str]) -> list[float]:
    """The first run of words for a scale. A letter or a small number counts only in its place."""

    def scale(before: str, word: str, after: str) -> float:
        if word in _SHORT_SCALES:
            is_attached = {before, after} & {*_KIND_OF, "nac"}
            return _SCALE_OF[word] if is_attached else 0.0
        if re.fullmatch("10{3,12}" if after not in _SCALE_OF else "10{1,12}", word):
            return float(word)
        return _SCALE_OF.get(word, 0.0)

    found = map(scale, ["", *words], words, [*words[1:], ""])
    return list(takewhile(bool, dropwhile(lambda size: not size, found)))


def _squared(found: re.Match[str]) -> str:
    return {"k": "km2", "mi": "mi2", "m": "m2"}[found[1]]


def _prefix(found: re.Match[str]) -> str:
    return {"m": "million ", "k": "thousand ", "b": "billion "}[found[1]]
