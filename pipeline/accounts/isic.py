"""The ISIC divisions under any publisher's codes: as stated, as the codes show, or by their labels.

NACE Rev. 2 and CPA have the divisions of ISIC Rev. 4, and so have most national classifications.
"""

import re
from collections.abc import Mapping
from itertools import groupby

import numpy as np
import pandas as pd

from pipeline.accounts import codes, nace
from pipeline.accounts.nace import Span
from pipeline.accounts.names import plain

BY_CODES, BY_LABELS = "codes", "labels"
_PREFIX = re.compile(r"^[A-Z]{3,}_")
_PART = re.compile(r"[A-Z]{0,2} ?(\d+)([.\d]*)(?: ?(?:-|–|_|T|TO) ?[A-Z]?(\d+))?(.*)")
_MOST_CODES = 0.8  # of a list, which must read as ISIC
_OF_KIND = {codes.GOOD: ("A-F", "58-60"), codes.SERVICE: ("33", "D-U"), codes.MARGIN: ("D", "G-H")}
_FIRST_SERVICE = "45"
_TELLING = ("F", "G", "46", "47", "45-47", "H", "I", "K", "L", "O", "P", "Q")  # of _WORDS
# The first of these that a label has gives its divisions. A model wrote the words.
_WORDS = {
    "A": r"agricul|farming|agropec|landwirt|landbouw|crop|livestock|forest|fishing|farms",
    "B": r"mining|extra[c]?ti[vf]|extraction|bergbau|mineria|delfstof|quarry",
    "C": r"manufactur|fabrica|herstellung|verarbeitend|transformac|equipment|machine|instrument"
    r"|material|equipo|equipement|maquin|food products|motor vehicles$",
    "D": r"electricit|eletricidad|electricidad|energieversorg|utilities|gas supply",
    "E": r"water supply|sewer|waste",
    "F": r"constru|costruzion|baugewerbe|bouw",
    "G": r"wholesale (?:and )?retail",
    "47": r"retail|de detail|einzelhandel|por menor|varejo|detailhandel|dettaglio",
    "46": r"wholesale|de gros|grosshandel|por mayor|atacado|groothandel|ingrosso",
    "45-47": r"\btrade\b|commerc|comerci|\bhandel",
    "I": r"accommod|hotel|restaur|aloja|heberge|gastgewerbe|horeca|food serv|hosteler|eating",
    "H": r"transport|verkehr|vervoer|postal|warehous",
    "O": r"public admin|administra\w+ publi|offentliche verw|openbaar|pubblica|government"
    r"|defen[cs][ea]\b|defesa|gubernament",
    "P": r"educa|enseign|unterricht|onderwijs|istruzione|ensino|school",
    "Q": r"health|sante|salud|saude|sanita|gesundheit|zorg|medic|hospital|social work|welfare",
    "L": r"real estate|immobili|inmobili|imobili|dwelling|grundstuck|onroerend|housing",
    "K": r"financ|insuran|assuran|seguro|versicher|bank",
    "J": r"informa|communica|comunica|kommunika|publishing",
    "R": r"\barts?\b|recrea|entertain|cultur|sport|amusement",
    "S": r"personal|other services|autres services|otros servicios|outras atividades",
    "M-N": r"servic|serviz|dienst|profession|business",
}


def span_of(code: str) -> Span:
    """The divisions that a code would have if it were of ISIC. Groups count as their division.

    >>> [written(span_of(c)) for c in ("D10T12", "CA (10-12)", "CPA_C102_3", "B06 & B07", "5-8")]
    ['10-12', '10-12', '10', '06-07', '05-08']
    >>> [written(span_of(c)) for c in ("C241T243", "K65.1-2 & K65.3", "0191", "G-I", "C16,C31")]
    ['24', '65', '01', '45-56', '16,31']
    """
    text = _PREFIX.sub("", code.strip().upper())
    if within := re.search(r"\(([\d ,&-]+)\)", text):
        text = within[1]
    parts = [_part(part.strip()) for part in re.split(r"[,&+;/]| AND ", text)]
    return frozenset().union(*parts) if all(parts) else frozenset()


def _part(text: str) -> Span:
    if known := nace.span(re.sub(r"^([A-U]) ?(?:T|TO|-|–) ?([A-U])$", r"\1-\2", text)):
        return known
    if not (found := _PART.fullmatch(text)):
        return frozenset()
    first, decimals, last, rest = found.groups(default="")
    low = int(first[:2])
    is_range = last and not decimals and (len(first) <= 2 or len(last) >= len(first))
    if low == 68 and (len(first) > 2 or rest) and first != "6800":
        return nace.span("68A" if rest.startswith(("A", "IMP")) else "68B")
    return (
        nace.span(f"{low:02}-{int(last[:2]) if is_range else low:02}")
        if _exists(low)
        else frozenset()
    )


def _exists(division: int) -> bool:
    return bool(nace.span(f"{division:02}"))


def are_isic(labels: pd.Series) -> bool:
    """Whether a list of labels by code is of ISIC.

    Other classifications have numbers that ISIC leaves out, or their labels in other places.

    >>> are_isic(pd.Series("", ["01", "10-12", "84"])), are_isic(pd.Series("", ["11", "44-45"]))
    (True, False)
    >>> are_isic(pd.Series({"A": "Farming", "E": "Construction", "O": "Public administration"}))
    False
    """
    told = [(span_of(code), section_by_words(label)) for code, label in labels.items()]
    agree = [bool(span & nace.span(said)) for span, said in told if span and said in _TELLING]
    builders = [c for c, label in labels.items() if re.fullmatch(r"constru\w+", plain(label))]
    if not all(span_of(code) & nace.span("F") for code in builders if span_of(code)):
        return False
    if agree.count(False) > max(1, agree.count(True)):
        return False
    bare = [_PREFIX.sub("", code.upper()) for code in labels.index]
    numbers = [found[1] for code in bare if (found := _PART.fullmatch(code))]
    spans = [span for span in map(span_of, bare) if span]
    return (
        len(spans) >= _MOST_CODES * len(bare)
        and all(_exists(int(number[:2])) for number in numbers)
        and any(max(span) >= _FIRST_SERVICE for span in spans)
    )


def spans_of(labels: pd.Series, stated: Mapping[str, Span]) -> tuple[pd.Series, str]:
    """Each code's divisions, and what showed those that are not `stated`: codes or labels.

    A list has its goods first. So a label without a telling word is of manufacturing up to the
    first services, and of business services after them.
    """
    spans = {code: stated.get(code, frozenset()) for code in labels.index}
    open_ = [code for code in spans if not spans[code]]
    if not open_ or 2 * len(open_) < len(spans):
        return pd.Series(spans, dtype=object), ""
    if are_isic(labels[open_]):
        return pd.Series(spans | {code: span_of(code) for code in open_}, dtype=object), BY_CODES
    said = [nace.span(section_by_words(label or code)) for code, label in labels.items()]
    sides = [0 if not span else 1 if max(span) < "33" else -1 for span in said]
    goods = int(np.argmax([0, *np.cumsum(sides)]))  # how many lines are goods
    while 0 < goods < len(said) and not said[goods]:
        goods += 1
    for position, (code, span) in enumerate(zip(labels.index, said, strict=True)):
        is_good = position < goods
        if not span or (is_good and not nace.lies_in(span, "A-F")):
            span = nace.span("C" if is_good else "M-N")
        spans[code] = spans[code] or span
    return pd.Series(spans, dtype=object), BY_LABELS


def divisions_of(products: pd.DataFrame) -> tuple[Span, ...]:
    """Each product's divisions: by its column `isic`, else by its code if the list is of ISIC.

    A code may also tell imputed rent from the rest of real estate, which ISIC does not.

    >>> rows = {"code": ["10", "68a", "x"], "kind": "service", "isic": ["", "L", "P-Q"]}
    >>> [sorted(span) for span in divisions_of(pd.DataFrame(rows))]
    [[], ['68A'], ['85', '86', '87', '88']]
    """
    products = products.reindex(columns=["code", "label", "kind", "isic"]).astype(object).fillna("")
    labels, stated = products.set_index("code")["label"], products["isic"]
    by_codes, found = are_isic(labels) and _suit_their_kinds(products), []
    for code, text in zip(labels.index, stated, strict=True):
        given, shown = span_of(str(text)), span_of(code)
        is_rent = given == nace.span("L") and shown and shown < given and not code.isdigit()
        found.append(shown if is_rent or (by_codes and not given) else given)
    return tuple(found)


def _suit_their_kinds(products: pd.DataFrame) -> bool:
    """Whether the codes are more than like ISIC's by chance, as G for goods and S for services are.

    Bare letters must also go on to section R, since those of earlier revisions end at Q.
    """
    spans, text = products["code"].map(span_of), "".join(products["code"])
    last = max(frozenset().union(*spans))
    if not re.search(r"\d", text) and (not text.isupper() or last < min(nace.span("R"))):
        return False
    kinds = zip(spans, products["kind"], strict=True)
    suited = [bool(span & nace.union(_OF_KIND[kind])) for span, kind in kinds if span]
    return sum(suited) >= _MOST_CODES * len(suited)


def section_by_words(label: str) -> str:
    """The section or divisions that a label suggests, or nothing."""
    return next((name for name, sign in _WORDS.items() if re.search(sign, plain(label))), "")


def written(span: Span) -> str:
    """Divisions as the column `isic` has them."""
    order = sorted({division[:2] for division in nace.span("A-U")})
    inside = {division[:2] for division in span}
    runs = [list(run) for is_in, run in groupby(order, inside.__contains__) if is_in]
    return ",".join(run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
