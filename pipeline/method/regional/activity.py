"""Each region's share of each industry, where the regional accounts do not give value added."""

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.findings import Check
from pipeline.accounts.identities import TOLERANCE
from pipeline.accounts.journal import KEY
from pipeline.accounts.labelled import Array, full, shares, where
from pipeline.accounts.tables import NationalTables
from pipeline.method.fits import Total
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.local_services import placed_by_use

_INDUSTRY_KEYS = (codes.EMPLOYMENT, codes.COMPENSATION, codes.OUTPUT)  # weakest first
_LEAST_OF_KEY = 1e-3  # of its share by totals, which a region keeps where an indicator shows none
_TOTAL_KEYS = (
    codes.VALUE_ADDED, codes.OUTPUT, codes.GDP, codes.COMPENSATION, codes.EMPLOYMENT,
    codes.POPULATION,
)  # fmt: skip


def activity_key(accounts: RegionalAccounts, national: NationalTables) -> Array:
    """Shares by region and industry, from all the figures that rank below B1G by industry.

    From weak to strong these are regional totals, then KEY, EMP, D1 and P1 by industry. Each starts
    from the weaker one, so a weak but detailed key divides the groups of a strong but coarse one.
    """
    added = abs(national.value_added.sum("component"))
    size = where(added > 0, added, 1e-6 * abs(national.output).sum("product"))
    by_industry = [v for v in _INDUSTRY_KEYS if accounts.figures(v, "industry")]
    by_product = accounts.figures(codes.OUTPUT, "product")
    has_value_added = accounts.figures(codes.VALUE_ADDED, "industry") is not None
    detailed = bool(by_industry or by_product or has_value_added)

    key, total = _by_totals(accounts, national, size, detailed)
    source = f"total {total}"
    for variable in by_industry:
        key, source = _shaped_by(accounts, national, variable, size, key), f"{variable} by industry"
    if by_product and codes.OUTPUT not in by_industry:
        key = led_by_products(accounts, codes.OUTPUT, national.output, key)
        source = f"{codes.OUTPUT} by product"

    if not has_value_added:
        accounts.journal.used(codes.VALUE_ADDED, KEY, source)
    is_split = (~accounts.space.in_extra_regio).sum() > 1
    if is_split and not detailed and not accounts.figures(codes.KEY, "industry"):
        accounts.journal.find(
            Check.NO_INDUSTRY_FIGURES,
            "",
            "The regional accounts have no value added, output, wages or employment by industry. "
            f"Every industry was split {f'by {codes.named(total)}' if total else 'equally'}, so "
            "the regions differ little in structure. Add value added (B1G) by industry.",
        )
    return key


def led_by_products(
    accounts: RegionalAccounts, variable: str, national: Array, key: Array, least: Array = 0.0
) -> Array:
    """The regions' shares of each industry in `key`, moved as far as figures by product require.

    `national` is the variable by product and industry. No share goes below `least`.
    """
    figures, unrecorded = accounts.figures(variable, "product"), accounts.unrecorded()
    if figures is None:
        return key
    seed = key * national
    targets = unrecorded.targets(figures, national.sum("industry"), seed.sum("industry"))
    at_least = full(key.axes, False)
    while True:
        minima = Total("least", where(at_least, least * national.sum("product"), np.nan))
        table = unrecorded.fit(
            f"{variable} by product",
            seed * targets.allowed,
            [Total("national cells", national), minima],
            [targets.total],
            fallback=seed + shares(targets.allowed, over="region") * national,
        )
        led = shares(table.sum("product"), key, over="region")
        if not (too_low := ~at_least & (led < least - TOLERANCE)).any():
            return led
        at_least |= too_low


def _by_totals(
    accounts: RegionalAccounts, national: NationalTables, size: Array, detailed: bool
) -> tuple[Array, str | None]:
    """Shares from the best regional total, and its name. The extra-regio only administers.

    Unless `detailed` figures are to follow, investment by industry gives the shares some shape.
    """
    extra = accounts.space.in_extra_regio
    totals, name = accounts.first_key(_TOTAL_KEYS, where(extra, 1e-3, 1.0))
    public = roles.public_administration(accounts.space, national)
    key = shares(totals * (~extra | public | (not public.any())), over="region")
    if not detailed and accounts.figures(codes.INVESTMENT, "industry"):
        invested = _shaped_by(accounts, national, codes.INVESTMENT, size, key)
        halfway = np.sqrt(key * (invested + 0.1 * key))
        key = where(extra & invested.any("industry"), invested, halfway)
        accounts.journal.used(codes.VALUE_ADDED, KEY, f"{codes.INVESTMENT} by industry")
    if accounts.figures(codes.KEY, "industry"):
        # The extra-regio is in no such source, and keeps its share.
        shaped = _shaped_by(accounts, national, codes.KEY, size, key) + _LEAST_OF_KEY * key
        key = shares(where(extra, key, shaped), over="region")
        accounts.journal.used(codes.VALUE_ADDED, KEY, f"{codes.KEY} by industry")
    if name is None:
        return shares(key * ~extra, over="region"), name
    if detailed:
        return key, name
    table = accounts.fit(
        "regional totals over industries",
        shares(key, totals, over="region") * size,
        [Total("national industries", size)],
        [
            Total("regional totals", totals * size.sum()),
            *placed_by_use(accounts, national, TOTAL, size),
        ],
        fallback=totals * size,
    )
    return shares(table, key, over="region"), name


def _shaped_by(
    accounts: RegionalAccounts, national: NationalTables, variable: str, size: Array, key: Array
) -> Array:
    """The shares that a variable's figures by industry give, and `key` within their groups."""
    local = placed_by_use(accounts, national, variable, size)
    table = split(accounts.unrecorded(), variable, size, key, comparable=False, more=local)
    return shares(table, key, over="region")
