"""What each supplier in the VAT file sells (§3.1.2.j).

Firms of one NACE code and industry are one seller, with one product mix. Not in the paper: a firm
in the turnover survey is a seller of its own. So is each of the largest importing traders (the
setting `profiled_traders`), which is taken to sell what it imports and does not export again.
"""

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, Groups, normalised, positive_part, summed, times
from pipeline.firms.customs import has_customs
from pipeline.firms.faults import SOUND
from pipeline.firms.products import ProductWeights, activity_mixes
from pipeline.firms.register import among
from pipeline.firms.workspace import Workspace

_SELLERS = f"""
CREATE TABLE seller_keys AS
SELECT id, industry, coalesce(a.nace::VARCHAR, '') AS nace,
    CASE WHEN id IN (SELECT id FROM own_sales) THEN firm ELSE '' END AS firm
FROM firms LEFT JOIN activities a ON a.nace::VARCHAR = firms.nace
WHERE kind = {SOUND};

CREATE TABLE seller_list AS
SELECT *, (row_number() OVER (ORDER BY industry, nace, firm) - 1)::INTEGER AS seller
FROM (SELECT DISTINCT industry, nace, firm FROM seller_keys);

CREATE TABLE sellers AS
SELECT id, seller FROM seller_keys JOIN seller_list USING (industry, nace, firm);
"""


def assign_sellers(work: Workspace, weights: ProductWeights) -> pd.DataFrame:
    """Make the table `sellers` (id, seller). Returns each seller's `industry` and `nace` code."""
    settings = work.dataset.settings.firms
    work.run("CREATE TABLE own_sales (id INTEGER, product SMALLINT, amount DOUBLE)")
    if "turnover" in work.files:
        work.run(f"""
            INSERT INTO own_sales
            SELECT id, product,
                CASE WHEN margin IS NULL THEN amount ELSE amount / {settings.resale_margin!r} END
            FROM turnover_answers
            WHERE product NOT IN (SELECT p.id FROM product_codes p JOIN margin_codes USING (code))
        """)
    if has_customs(work):
        is_trader = among("industry", weights.is_trader.data)
        work.run(f"""
            INSERT INTO own_sales
            WITH kept AS (
                SELECT id, firm, cn8, imports - exports AS amount
                FROM declared JOIN firms USING (id) ANTI JOIN own_sales USING (id)
                WHERE imports > exports AND kind = {SOUND} AND {is_trader}
            ), largest AS (
                SELECT id FROM kept GROUP BY id, firm ORDER BY sum(amount) DESC, firm
                LIMIT {settings.profiled_traders}
            )
            SELECT id, product, amount * share
            FROM kept SEMI JOIN largest USING (id) JOIN cn8_shares USING (cn8)
        """)
    work.run(_SELLERS)
    industry, nace = work.columns("SELECT industry, nace FROM seller_list ORDER BY seller")
    return pd.DataFrame({"industry": industry, "nace": nace})


def seller_mixes(
    work: Workspace, weights: ProductWeights, sellers: pd.DataFrame, turnover: Array
) -> Array:
    """Each product's share in each seller's sales.

    What a firm is known to sell comes first. The rest of its `turnover` in the VAT file has the
    mix of its activity.
    """
    seller = turnover.axes["seller"]
    activity, pairs = pd.MultiIndex.from_frame(sellers).factorize()
    mixes = activity_mixes(work.dataset, weights, pairs.to_frame(name=list(sellers)))
    usual = Groups(Array(activity, [seller]), mixes.axes["activity"]).spread(mixes)

    known = work.array("FROM own_sales JOIN sellers USING (id)", seller, "product")
    known = times(known, ~work.dataset.space.of_kind(codes.MARGIN))
    rest = positive_part(turnover - summed(known, "product"))
    return normalised(known + times(rest, usual), over="product")
