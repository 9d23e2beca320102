"""Which missing tables would improve a dataset, the most helpful first."""

from collections.abc import Mapping

import pandas as pd

from pipeline.accounts import codes


def wanted_tables(tables: Mapping[str, pd.DataFrame], level: int) -> list[str]:
    """Ranked by how much of the result each one shapes: production, trade, then final use."""
    accounts = tables["regional_accounts"]
    has = set(tables) | set(accounts["variable"])
    by_industry = set(accounts.loc[accounts["by"] == "industry", "variable"])
    several = tables["regions"]["code"].nunique() > 1
    coarse = several and level < 3
    wishes = [
        (
            several and codes.VALUE_ADDED not in by_industry,
            "nama_10r_3gva, value added by region and industry: without it, what each region "
            "makes is estimated from less suitable figures.",
        ),
        (
            several and "places" not in has,
            "NUTS_LB_<edition>_4326.geojson, the regions' label points from Eurostat's GISCO: "
            "without them, distance plays no part in trade between regions.",
        ),
        (
            several and codes.KEY not in has,
            "sbs_r_nuts06_r2, or sbs_r_nuts2021 from 2021, business statistics by division: "
            "without them, all manufacturing industries get the same regional shares.",
        ),
        (
            "use_imports" not in has,
            "naio_10_cp1610, use at basic prices: without it, who uses imports, and who pays "
            "margins and taxes, is estimated.",
        ),
        (
            coarse and not {codes.DISPOSABLE_INCOME, codes.HOUSEHOLDS} & has,
            "nama_10r_2hhinc, household income: without it, consumption follows population or GDP.",
        ),
        (
            several and codes.POPULATION not in has,
            "nama_10r_3popgdp, population: it splits government consumption among the regions, "
            "and weights their places.",
        ),
        (
            coarse and codes.INVESTMENT not in has,
            "nama_10r_2gfcf, investment: without it, investment follows value added.",
        ),
        (
            "use_margins" not in has,
            "naio_10_cp1620, margins by user: without it, who pays them is estimated.",
        ),
        (
            "use_taxes" not in has,
            "naio_10_cp1630, taxes by user: without it, who pays them is estimated.",
        ),
        (
            coarse and codes.COMPENSATION not in has,
            "nama_10r_2coe, compensation of employees: without it, wages follow value added.",
        ),
        (
            codes.EMPLOYMENT not in has,
            "nama_10r_3empers, employment: without it, there are no employment multipliers.",
        ),
    ]
    return [wish for is_missing, wish in wishes if is_missing]
