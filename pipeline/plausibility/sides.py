"""Each side of each firm extract, beside what the accounts suggest for it."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.accounts import codes, roles
from pipeline.accounts.evidence import ExtractTotals, FirmEvidence
from pipeline.accounts.labelled import (
    Array,
    as_region,
    at,
    dot,
    ratio,
    shares,
    where,
)
from pipeline.accounts.tables import CrossTables, RegionalTables
from pipeline.plausibility.judge import Judge

_EXEMPT = ("K", "L", "O", "P", "Q", "R", "94", "T", "U")  # from VAT, in sections of ISIC
_WITHOUT_FIRMS = ("L", "T", "U")  # imputed rent, households' staff and embassies
_WEIGHTED = 0.7  # of the accounts, from which a survey is taken to stand for all firms


@dataclass(frozen=True)
class Side:
    """One side of an extract, and what the accounts suggest for it, by region and industry.

    Over the industries that are `comparable`, the extract should hold `least` to all of that. With
    `least` at zero only its shares matter. `slack` is the power to which the allowed ratio between
    regions or industries is raised. `by_product` has the same two amounts for the nation.
    It `is_even` if it should cover all regions and industries alike.
    """

    extract: str
    side: str
    what: str
    found: Array
    expected: Array
    comparable: Array
    least: float = 1.0
    slack: float = 1.0
    is_even: bool = True
    by_product: tuple[Array, Array] | None = None

    @property
    def place(self) -> str:
        return f"{self.extract} {self.side}".strip()

    @property
    def name(self) -> str:
        return f"firms/{self.extract}" + (f" ({self.side})" if self.side else "")


def sides_of(
    judge: Judge,
    tables: RegionalTables,
    cross: CrossTables,
    firms: FirmEvidence,
    totals: ExtractTotals,
) -> Iterator[Side]:
    space, national = judge.space, judge.national
    output, traders = tables.output.sum("product"), roles.traders(space, national)
    inputs = space.relabel(tables.use, account="industry")
    market = ~roles.public_administration(space, national) & ~space.in_extra_regio
    market &= ~roles.makers_of(national, judge.dataset.products_within(*_WITHOUT_FIRMS))
    if (listed_apart := judge.dataset.tables.get("without_firms")) is not None:
        market &= ~space.among("industry", *listed_apart["industry"])
    producers = market & ~traders  # a trader's turnover and purchases hold goods for resale

    if totals.output is not None:
        yield Side("register", "", "output", totals.output, output, producers, least=0.85)
    if totals.wages is not None:
        wages = at(tables.value_added, component=codes.COMPENSATION)
        key = wages if wages.any() else tables.value_added.sum("component")
        yield Side("establishments", "", "wages", totals.wages, key, market, least=0)
    surveys = {
        "turnover": ("output", firms.output_typical, firms.output_atypical, output),
        "purchases": (
            "inputs",
            firms.purchases_typical,
            firms.purchases_atypical,
            inputs.sum("product"),
        ),
    }
    for name, (what, typical, atypical, expected) in surveys.items():
        if typical is not None and atypical is not None:
            found = (typical + atypical).sum("product")
            surveyed = market & found.any("region")
            is_whole = (found * surveyed).sum() > _WEIGHTED * (expected * surveyed).sum()
            yield Side(
                name, "", what, found, expected, surveyed, least=0.05, slack=2, is_even=is_whole
            )
    customs = {
        codes.GOODS_IMPORTS: ("imports", firms.goods_imports, cross.goods_imports),
        codes.GOODS_EXPORTS: ("exports", firms.goods_exports, cross.goods_exports),
    }
    for variable, (flow, declared, compiled) in customs.items():
        if declared is None or compiled is None:
            continue
        is_given = (variable, "industry") in judge.dataset.regional_figures
        expected = compiled.sum("product")
        if not is_given:  # the compiled table then follows the extract
            expected = shares(output, over="region") * expected.sum("region")
        yield Side(
            "customs",
            flow,
            f"{flow} of goods",
            declared.sum("product"),
            expected,
            market | ~space.in_extra_regio,
            least=0.95,
            slack=1 if is_given else 3,
            is_even=is_given,
            by_product=(declared.sum_by("product"), compiled.sum_by("product")),
        )
    if firms.between_industries is not None:
        yield from _vat_sides(judge, tables, cross, firms.between_industries, producers)


def _vat_sides(
    judge: Judge, tables: RegionalTables, cross: CrossTables, sales: Array, producers: Array
) -> Iterator[Side]:
    """Firms buy their domestic inputs and investment from firms.

    They sell to firms all goods that they do not export, through traders if not directly, and the
    part of services that businesses use. Industries that are exempt from VAT may be absent.
    """
    space, national = judge.space, judge.national
    taxed = producers & ~roles.makers_of(national, judge.dataset.products_within(*_EXEMPT))
    at_home = 1 - ratio(national.imports, national.use).clip(0, 1)
    bought = space.relabel((tables.use * at_home).sum("product"), account="industry")
    bought += dot(cross.investment, at(at_home, account=codes.INVESTMENT), over="product")
    found = as_region(sales.sum("supplier", "from_region"))
    yield Side("vat", "buyers", "domestic purchases", found, bought, taxed, least=0.95)

    made = national.output.sum("industry")
    exported, to_firms = (
        ratio(at(national.domestic, account=accounts).sum("account"), made)
        for accounts in (codes.EXPORTS, (*space.industries, codes.INVESTMENT))
    )
    share = where(space.of_kind(codes.GOOD), 1 - exported, to_firms).clip(0, 1)
    found = as_region(sales.sum("to_region", "industry")).rename("supplier", "industry")
    sold = dot(tables.output, share, over="product")
    yield Side("vat", "sellers", "sales to firms", found, sold, taxed, least=0.95)
