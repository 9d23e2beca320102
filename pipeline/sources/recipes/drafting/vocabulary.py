"""The accounts that headings name, in seven languages and in ESA codes. A model wrote the words.

A pattern is for a heading's words in lower case, without accents. The first that fits decides.
"""

import re
from collections.abc import Mapping

from pipeline.accounts import codes
from pipeline.accounts.names import plain
from pipeline.sources.national import published

_TAX = r"\btax|impot|impuesto|imposto|imposte|steuer|abgaben|belasting|\btxs"
_SUBSIDY = r"subsid|subven|contributi"
_IMPORT = r"\bimport|einfuhr|invoer|\bimpo\b|\bp7"
_EXPORT = r"export|ausfuhr|uitvoer|esporta|\bexpo\b|\bp6"
_GOODS, _SERVICES = r"goods|biens|bienes|bens|waren|goederen|beni", r"servi|dienst"
_OUTPUT = r"output|producti[oe]|producao|produccion|produktion|produzione|\bp1\b"
_SURPLUS = r"surplus|exceden|uberschuss|overschot|mixed inc|mi[sx]to|\bb2"
_ON_PRODUCTS = rf"^(?=.*({_TAX})).*(produ(ct|it|to|cto)s?\b|guter|prodotti|int fnl)|d21"
_TOURISM = {
    codes.RESIDENTS_ABROAD: r"abroad|dpabr|op res|residentes (fuera|en el ext)|\bp33",
    codes.NON_RESIDENTS_HERE: r"non ?residents?\b|nonres\b|no residentes|op nres|\bp34",
    published.CIF_FOB: r"\b(cif|caf)\b.*\b(fob|fab)\b",
}
SUBSIDIES = re.compile(rf"^(?!.*({_TAX})).*({_SUBSIDY})")

COLUMNS = {
    **_TOURISM,
    published.MARGINS: r"margin|marge|spanne|ottm",
    codes.NET_TAXES: rf"{_TAX}|{_SUBSIDY}|dut(y|ies)|arancel|\b(vat|tva|iva|gst|icms|ipi|d21\w*)\b",
    codes.NON_PROFITS: r"npish|non ?profit|isbl|isflsf|ipsfl|isflsh|erwerbszweck|\bizw|s15",
    published.VALUABLES: r"^(?!.*inventor).*(valuables|objets de valeur|objetos valiosos|\bp53)",
    codes.INVENTORIES: r"inventor|stock|existencias|estoque|vorrat|voorra|scorte|invnt|\bp5[2m]"
    r"|discrepan",
    codes.INVESTMENT: r"capital|invest|inversion|gfcf|fb[ck]f|\bp51",
    codes.GOVERNMENT_COLLECTIVE: r"collecti|colectiv|coletiv|kollektiv|\bp32",
    codes.GOVERNMENT_INDIVIDUAL: r"^(?=.*individu).*(govern|gobierno|s13|\bapu\b|staat)",
    published.GOVERNMENT: r"govern|gobierno|staat|overheid|ggfc|s13|\bapu\b|publi(c|que)s? cons"
    r"|(consum|consom|depense|gasto).*(administra|publi)",
    codes.HOUSEHOLDS: r"household|menages|hogares|familias|haushalte|huishoud|famiglie|hfce|s14"
    r"|(private|personal) cons|cons.*priva",
    **{
        code: rf"^(?=.*({trade}))(?!.*({other})).*({kind})"
        for trade, accounts in ((_EXPORT, codes.EXPORTS), (_IMPORT, codes.IMPORTS))
        for code, kind, other in zip(
            accounts, (_GOODS, _SERVICES), (_SERVICES, _GOODS), strict=True
        )
    },
    published.EXPORTS: _EXPORT,
    published.IMPORTS: _IMPORT,
    codes.OUTPUT: _OUTPUT,
}
ROWS = {
    **_TOURISM,
    codes.VAT: r"non ?deduct|niet aftrek|d211",
    codes.NET_TAXES: _ON_PRODUCTS,
    published.NET_OTHER_TAXES: rf"^(?=.*({_TAX})).*({_SUBSIDY}|\bnet|liquid)|d29 ?x?d?39",
    codes.OTHER_TAXES: rf"{_TAX}|\bd29",
    codes.OTHER_SUBSIDIES: r"subsid|subven|\bd39",
    codes.COMPENSATION: r"compensation|remunera|wages|salar|entgelt|beloning|lavoro|\bd1\b",
    codes.DEPRECIATION: r"deprecia|(consum|consom)\w+ (of|de) (fixed )?capital|abschreib|p51c"
    r"|verbruik van vaste|afschrijv",
    codes.OPERATING_SURPLUS: rf"^(?=.*({_SURPLUS})).*(\bnet|liquido|b2\w*n\b)",
    published.GROSS_SURPLUS: _SURPLUS,
    codes.VALUE_ADDED: r"valued? added|valeur aj|valor (adic|agreg|anad|acres)|wertschopf"
    r"|toegevoegde|valore agg|\b(valu|gva|vab|b1g)\b",
    published.IMPORTS: _IMPORT,
    codes.OUTPUT: _OUTPUT,
}
VARIABLES = {
    codes.VALUE_ADDED: ROWS[codes.VALUE_ADDED],
    codes.GDP: r"\b(gdp|gsp|grp|grdp|pib|bip|bbp|pil)\b|gross (domestic|state|regional) product",
    codes.COMPENSATION: ROWS[codes.COMPENSATION],
    codes.EMPLOYMENT: r"employment|emploi|empleo|emprego|ocupa|erwerbstat|jobs",
    codes.POPULATION: r"popula|poblacion|bevolk|popolazione|inhabitants",
    codes.DISPOSABLE_INCOME: r"disposable|disponi|verfugbar",
}
DOMESTIC = re.compile(r"domestic(?! product)|interieure|interior|nacional\b|inland")
IMPORTED = re.compile(_IMPORT)
UNIT = re.compile(
    r"million|milho|millon|miljoen|milioni|billion|thousand|\bm[ie]o\b|[$£€] ?m\b|000"
)
REGION = re.compile(r"regi[oa]|\bgeo|state|provin|prefect|canton|estado|\buf\b|federa|territ|nuts")
INDUSTRY = re.compile(r"industr|sect[oe]|activi|ativid|branch|\b(i?sic|nace|naics)|descri|wirtsch")


def account_of(heading: str, vocabulary: Mapping[str, str]) -> str:
    """
    >>> [account_of(text, COLUMNS) for text in ("Exportação de bens", "Imposto de importação", "x")]
    ['P61', 'D21X31', '']
    """
    words = plain(re.sub(r"(?<=\b[BDP])\.(?=\d)", "", heading))  # P.51c is P51c
    return next((code for code, sign in vocabulary.items() if re.search(sign, words)), "")
