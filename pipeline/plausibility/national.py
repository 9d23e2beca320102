"""Whether the national tables, their labels and the settings look like what they are called."""

from dataclasses import fields

from pipeline.accounts import codes, isic, nace, roles
from pipeline.accounts.errors import listed
from pipeline.accounts.findings import WARNING, Check
from pipeline.accounts.labelled import Array, at, codes_where, positive_part, ratio, shares
from pipeline.plausibility.judge import Judge

_MOSTLY = 0.5
_NEARLY_ALL, _HARDLY = 9, 0.05  # times the rest, and of the most that any industry has
# Sections and divisions of ISIC that are goods, and those that are services in any country.
_GOODS, _SERVICES = ("A", "B", "10-32"), ("K", "L", "N", "O", "P", "Q")
_EITHER = ("09", "33", "D", "E", "G", "J", "M", "R")  # whose products may be traded as both
_FEWEST_LABELS, _MISREAD = 4, 0.4  # of those that tell a section, for so many to be no chance
_SETTINGS = {
    "trade": ("distance_decay", "home_odds", "extent_elasticity", "openness_weight"),
    "method": ("vat_coverage", "household_share_elsewhere", "reexport_margin", "rounding_share"),
}
_UNUSUAL = 3.0  # times a setting's default


def check_classifications(judge: Judge) -> None:
    """Kinds, ISIC codes and roles steer the method, and no identity tests them."""
    space, national, within = judge.space, judge.national, judge.dataset.products_within
    is_good, is_service = space.of_kind(codes.GOOD), space.of_kind(codes.SERVICE)
    size = shares(abs(national.use).sum("account"), over="product")
    as_goods = abs(national.goods_imports).sum("account") + abs(
        judge.by_product(codes.GOODS_EXPORTS)
    )
    as_services = abs(national.service_imports).sum("account")
    as_services += abs(judge.by_product(codes.SERVICE_EXPORTS))
    tells = ~within(*_EITHER) & (as_goods.any() and as_services.any())
    wrong = {
        "are called services, but are traded abroad as goods (P61, P71)": (
            is_service & tells & (as_goods > _NEARLY_ALL * as_services)
        ),
        "are called goods, but are traded abroad as services (P62, P72)": (
            is_good & tells & (as_services > _NEARLY_ALL * as_goods)
        ),
        "are called services, but their isic is that of goods": is_service & within(*_GOODS),
        "are called goods, but their isic is that of services": is_good & within(*_SERVICES),
    }
    for why, odd in wrong.items():
        if names := codes_where(odd):
            message = f"The products {listed(names)} {why}. Check their kind and isic in products."
            judge.weigh(
                Check.CLASSIFICATION, f"kind {names[0]}", message, (size * odd).sum(), False
            )

    _check_labels(judge, size)
    _check_roles(judge)


def _check_labels(judge: Judge, size: Array) -> None:
    """A column of ISIC codes that has slipped no longer fits the products' names."""
    rows = judge.dataset.tables["products"]
    said = [nace.sections(nace.span(isic.section_by_words(label))) for label in rows["label"]]
    given = [nace.sections(divisions) for divisions in judge.dataset.divisions]
    pairs = list(zip(said, given, strict=True))
    is_told = Array([bool(one and other) for one, other in pairs], size.axes)
    odd = is_told & Array([one.isdisjoint(other) for one, other in pairs], size.axes)
    if odd.sum() >= max(_FEWEST_LABELS, _MISREAD * is_told.sum()):
        judge.weigh(
            Check.CLASSIFICATION,
            "isic",
            f"In products, the isic of {listed(codes_where(odd))} does not fit the label. Check "
            "that each stands in its own row.",
            (size * odd).sum(),
            is_clear=False,
        )


def _check_roles(judge: Judge) -> None:
    space, national, is_good = judge.space, judge.national, judge.space.of_kind(codes.GOOD)
    made = shares(national.output, over="product")
    goods = (made * is_good).sum("product")
    collective = ratio(
        judge.by_product(codes.GOVERNMENT_COLLECTIVE), national.output.sum("industry")
    )
    governs = (made * collective).sum("product")
    earns = (made * space.of_kind(codes.MARGIN)).sum("product")
    trades = roles.with_role(space, codes.TRADE, codes.RETAIL)
    public = roles.with_role(space, codes.PUBLIC_ADMINISTRATION)
    odd = trades & ((goods > _MOSTLY) | (earns < _HARDLY * earns.max()))
    odd |= public & ((goods > _MOSTLY) | (governs < _HARDLY * governs.max()))
    for industry in codes_where(odd & national.output.any("product")):
        judge.journal.find(
            Check.CLASSIFICATION,
            f"role {industry}",
            f"Industry {industry} hardly makes what its role says: margins for trade and retail, "
            "and collective services for public_administration. Check the role in industries.",
            WARNING,
        )


def check_structure(judge: Judge) -> None:
    """Two columns that have changed their names leave every identity as it was."""
    national, is_good = judge.national, judge.space.of_kind(codes.GOOD)
    is_service, within = judge.space.of_kind(codes.SERVICE), judge.dataset.products_within
    unlike = {
        codes.GOODS_IMPORTS: (is_service, "services"),
        codes.GOODS_EXPORTS: (is_service, "services"),
        codes.SERVICE_IMPORTS: (is_good, "goods"),
        codes.SERVICE_EXPORTS: (is_good, "goods"),
        codes.GOVERNMENT_COLLECTIVE: (
            is_good | within("F", "P", "Q"),
            "goods, construction, education and health",
        ),
        codes.GOVERNMENT_INDIVIDUAL: (is_good | within("F"), "goods and construction"),
        codes.HOUSEHOLDS: (within("F", "O"), "construction and public administration"),
        codes.INVESTMENT: (within("I", *_SERVICES), "services that cannot be invested in"),
    }
    for account, (mask, what) in unlike.items():
        column = positive_part(judge.by_product(account))
        if (odd := (column * mask).sum()) > _MOSTLY * column.sum():
            judge.weigh(
                Check.NATIONAL_STRUCTURE,
                account,
                f"In the national tables, {odd / column.sum():.0%} of {codes.named(account)} is "
                f"{what}. Check the names of the columns, and the products' kind.",
                odd / judge.value_added,
                is_clear=False,
            )
    households = judge.by_product(codes.HOUSEHOLDS).sum()
    for account in (
        codes.NON_PROFITS,
        codes.INVENTORIES,
        codes.GOVERNMENT_INDIVIDUAL,
        codes.GOVERNMENT_COLLECTIVE,
    ):
        if (total := judge.by_product(account).sum()) > households > 0:
            judge.weigh(
                Check.NATIONAL_STRUCTURE,
                account,
                f"In the national tables, {codes.named(account)} exceeds "
                f"{codes.named(codes.HOUSEHOLDS)}. Check the names of the columns of use.",
                total / judge.value_added,
                is_clear=False,
            )
    added = national.value_added.sum("industry")
    for component in (codes.OTHER_TAXES, codes.DEPRECIATION):
        if (total := at(added, component=component)) > at(added, component=codes.COMPENSATION) > 0:
            judge.weigh(
                Check.NATIONAL_STRUCTURE,
                component,
                f"In primary_inputs, {codes.named(component)} exceeds "
                f"{codes.named(codes.COMPENSATION)}. Check the names of the rows.",
                total / judge.value_added,
                is_clear=False,
            )


def check_settings(judge: Judge) -> None:
    """A slip of the decimal point keeps a setting within its range."""
    for name, watched in _SETTINGS.items():
        section = getattr(judge.dataset.settings, name)
        for field in (field for field in fields(section) if field.name in watched):
            value = getattr(section, field.name)
            if not 1 / _UNUSUAL <= value / field.default <= _UNUSUAL:
                judge.journal.find(
                    Check.UNUSUAL_SETTING,
                    field.name,
                    f"In dataset.toml, {field.name} under [{name}] is {value:g}, far from its "
                    f"default of {field.default:g}. Check that this is meant.",
                    WARNING,
                )
