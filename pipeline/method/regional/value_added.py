"""Value added, output, inputs and employment by regional industry (§3.1.1.a, §3.1.2.k)."""

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.identities import TOLERANCE
from pipeline.accounts.journal import KEY, REGIONAL_ACCOUNTS
from pipeline.accounts.shares import ratio, shares
from pipeline.accounts.space import Floats
from pipeline.accounts.tables import NationalTables
from pipeline.fitting import Total
from pipeline.method.regional.figures import TOTAL, completed
from pipeline.method.regional.regionaliser import Regionaliser

_INDUSTRY_KEYS = (codes.EMPLOYMENT, codes.COMPENSATION, codes.OUTPUT)  # weakest first
_LEAST_REST = 0.1  # of its expected inputs, which figures by product leave a regional industry
_TOTAL_KEYS = (
    codes.VALUE_ADDED, codes.OUTPUT, codes.GDP, codes.COMPENSATION, codes.EMPLOYMENT,
    codes.POPULATION,
)  # fmt: skip


def activity_key(accounts: Regionaliser, national: NationalTables) -> Floats:
    """Each region's share of each industry, from everything that ranks below B1G by industry.

    Each key starts from the weaker one, so a weak but fine key shapes a strong but coarse one.
    """
    space, quiet = accounts.space, accounts.quiet()
    added = np.abs(national.value_added.data.sum(0))
    size = np.where(added > 0, added, 1e-6 * np.abs(national.output.data).sum(0))
    public = roles.public_administration(space, national)
    present = ~space.is_extra[:, None] | (public if public.any() else True)

    def shaped_by(variable: str, prior: Floats) -> Floats:
        return shares(quiet.split(variable, "industry", size, prior, comparable=False), prior)

    totals, total_key = accounts.key(_TOTAL_KEYS, np.where(space.is_extra, 1e-3, 1))
    key = shares(totals[:, None] * present)
    by_industry = [v for v in _INDUSTRY_KEYS if accounts.figures(v, "industry")]
    by_product = accounts.figures(codes.OUTPUT, "product")
    detailed = bool(by_industry or by_product or accounts.figures(codes.VALUE_ADDED, "industry"))
    if not detailed and accounts.figures(codes.INVESTMENT, "industry"):
        invested = shaped_by(codes.INVESTMENT, key)
        own_figures = (space.is_extra & invested.any(1))[:, None]
        key = np.where(own_figures, invested, np.sqrt(key * (invested + 0.1 * key)))
        accounts.journal.used(codes.VALUE_ADDED, KEY, f"{codes.INVESTMENT} by industry")
    if total_key is None:
        key = shares(key * ~space.is_extra[:, None])
    elif not detailed:
        key = shares(accounts.spread(totals, size, key), key)
    for variable in by_industry:
        key = shaped_by(variable, key)
    source = f"{by_industry[-1]} by industry" if by_industry else f"total {total_key}"
    if by_product and codes.OUTPUT not in by_industry:
        key = _led_by_products(accounts, codes.OUTPUT, national.output.data, key)
        source = f"{codes.OUTPUT} by product"

    if not accounts.figures(codes.VALUE_ADDED, "industry"):
        accounts.journal.used(codes.VALUE_ADDED, KEY, source)
    if not detailed:
        accounts.journal.warn(
            f"No regional B1G, P1, D1 or EMP by industry: industries are split by {total_key}, so "
            "the regions differ little in structure. Add value added by industry.",
            "serious",
        )
    return key


def _led_by_products(
    accounts: Regionaliser, variable: str, cells: Floats, key: Floats, least: Floats | float = 0.0
) -> Floats:
    """Each region's share of each industry: `key`, moved as the figures by product require.

    `cells` is the variable's national table, by product and industry. A share that would fall
    below `least` is held there.
    """
    figures, quiet = accounts.figures(variable, "product"), accounts.quiet()
    if figures is None:
        return key
    space, seed = accounts.space, cells * key[:, None]
    held = quiet.targets(figures, cells.sum(1), seed.sum(2))
    bound = np.zeros(key.shape, dtype=bool)
    while True:
        minima = Total("least", (0, 2), np.where(bound, least * cells.sum(0), np.nan))
        table = quiet.fit(
            f"{variable} by product",
            seed * held.allowed[..., None],
            [Total("national cells", (1, 2), cells), minima],
            [held.total],
            floor=seed + shares(held.allowed)[..., None] * cells,
            labels=[space.regions, space.products, space.industries],
        )
        led = shares(table.sum(1), key)
        if not (short := ~bound & (led < least - TOLERANCE)).any():
            return led
        bound |= short


def industry_totals(
    accounts: Regionaliser, national: NationalTables
) -> tuple[Floats, Floats, Floats]:
    """B1G and P1 by region and industry, and the key for what follows them.

    B1G ranks over P1, and P1 over P2. Neither P1 nor P2 goes below zero.
    """
    output, whole = national.output.data.sum(0), national.value_added.data.sum(0)
    key = activity_key(accounts, national)
    added = accounts.split(codes.VALUE_ADDED, "industry", whole, key)
    key = shares(np.abs(added), key)
    gains, losses = added.clip(min=0), -added.clip(max=0)

    def split(variable: str, cells: Floats, totals: Floats, least: Floats, rest: Floats) -> Floats:
        """At least `least`; what is left goes by `rest`, unless figures by product say more."""
        if accounts.figures(variable, "product"):
            expected = shares(least + rest * (totals - least.sum(0)), key)
            lowest = np.minimum(ratio(least, totals).clip(min=0), expected)
            lowest += _LEAST_REST * (expected - lowest)
            led = _led_by_products(accounts, variable, cells, expected, lowest)
            rest = shares(led * totals - least, rest)
        return accounts.split(variable, "industry", totals, rest, offset=least)

    bought = national.use.data[:, : len(output)]
    inputs = split(codes.INTERMEDIATE_USE, bought, output - whole, losses, key)
    rest = shares(np.abs(inputs - losses), key)
    made = split(codes.OUTPUT, national.output.data, output, gains, rest)
    if not accounts.has(codes.OUTPUT, "industry", "product", TOTAL):
        accounts.journal.used(codes.OUTPUT, KEY, "value added by industry")
    return added, made, shares(gains, made, key)


def components(
    accounts: Regionaliser, national: NationalTables, added: Floats, key: Floats
) -> Floats:
    """Value added by region, component and industry (§3.1.2.k).

    D1 is as given, the other components follow B1G, and the operating surplus is the residual. In
    public administration consumption of fixed capital is the residual, down to zero.
    """
    whole, row = national.value_added.data, codes.COMPONENTS.index
    parts = key[:, None, :] * whole
    if whole[row(codes.COMPENSATION)].any():
        wages = accounts.split(codes.COMPENSATION, "industry", whole[row(codes.COMPENSATION)], key)
        parts[:, row(codes.COMPENSATION)] = wages
    capital = parts[:, row(codes.DEPRECIATION)]
    public = roles.public_administration(accounts.space, national)
    residual = shares(added - parts.sum(1) + capital, key) * whole[row(codes.DEPRECIATION)]
    capital[:, public] = residual[:, public]
    detailed = whole[: len(codes.VALUE_ADDED_PARTS)].any(0)
    left = added - parts.sum(1)
    parts[:, row(codes.OPERATING_SURPLUS)] += left * detailed
    parts[:, row(codes.VALUE_ADDED)] += left * ~detailed
    return parts


def employment(accounts: Regionaliser, parts: Floats, output: Floats) -> Floats | None:
    """Employment by region and industry: each figure, spread over its group by the wage bill."""
    industries = accounts.space.industries
    totals = accounts.figures(codes.EMPLOYMENT, TOTAL, industries)
    figures = accounts.figures(codes.EMPLOYMENT, "industry") or totals
    if figures is None:
        return None
    values = completed(figures, output, None, None if figures is totals else totals)
    keys = (parts[:, codes.COMPONENTS.index(codes.COMPENSATION)], parts.sum(1), output)
    weights = [key[figures.regions] * figures.members for key in keys]
    jobs = np.zeros(output.shape)
    np.add.at(jobs, figures.regions, values[:, None] * shares(*weights, figures.members, axis=1))
    accounts.journal.used(codes.EMPLOYMENT, REGIONAL_ACCOUNTS, f"EMP by {figures.by}")
    return jobs
