"""Sums of the extracts that serve only to compare them with the accounts."""

import pandas as pd

from pipeline.accounts.evidence import ExtractTotals
from pipeline.firms.faults import SOUND
from pipeline.firms.workspace import Workspace

_MEASURED = {"output": 0.8, "wages": 0.5}  # of the firms, for their sum to stand for the economy
_SAMPLED_LINES = 500_000


def extract_totals(work: Workspace) -> ExtractTotals:
    """The register's output and the establishments' wages, by region and industry."""
    firms = f"FROM firms WHERE kind = {SOUND}"
    found = {}
    for name, least in _MEASURED.items():
        if work.has_rows(f"SELECT 1 {firms} HAVING count({name}) > {least} * count(*)"):
            rows = f"""
                SELECT region, industry, {name} * share AS amount
                FROM sites JOIN (SELECT id, {name} {firms} AND {name} > 0) USING (id)
            """
            found[name] = work.array(rows, "region", "industry")
    return ExtractTotals(**found)


def repeated_lines(work: Workspace) -> pd.DataFrame:
    """The share of lines that repeat another, in the extracts where such lines count each time.

    A large file is judged by a sample. That is chosen by value, so it has all copies of a line.
    """
    shares = {}
    for name in ("vat", "customs"):
        if name in work.files:
            step = 1 + work.columns(f"SELECT count(*) FROM {name}")[0][0] // _SAMPLED_LINES
            (share,) = work.columns(f"""
                SELECT coalesce(1 - count(*) / sum(copies), 0)::DOUBLE FROM (
                    SELECT *, count(*) AS copies FROM {name}
                    WHERE value <> 0 AND hash(value) % {step} = 0 GROUP BY ALL
                )
            """)
            shares[name] = float(share[0])
    return pd.DataFrame({"extract": pd.array(list(shares), "str"), "share": list(shares.values())})
