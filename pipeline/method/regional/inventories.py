"""Changes in inventories (P52) by region and product (§3.1.2.g)."""

from pipeline.accounts import codes
from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.journal import KEY
from pipeline.accounts.labelled import Array, at, between_regions, inflows, shares
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.trade_keys import TradeKeys


def inventories(
    accounts: RegionalAccounts, keys: TradeKeys, firms: FirmEvidence, other_uses: Array
) -> Array:
    """In proportion to a first estimate of each region's supply: output + imports + inflows.

    Inflows count only where the VAT file shows them. A withdrawal from stocks is not given to a
    region that has nothing but inflows, since phase 4 would find no producer for it.
    """
    national = at(keys.national.use, account=codes.INVENTORIES)
    if firms.goods_imports is None:
        for_use = ~keys.space.among("account", codes.INVENTORIES)
        imports = (keys.imports_by_use(other_uses) * for_use).sum("account")
    else:
        imports = firms.goods_imports.sum("industry")
    supply = keys.production.output.sum("industry") + imports
    if firms.deliveries is not None:
        received = inflows(between_regions(firms.deliveries.sum("industry")))
        supply += received * ((supply > 0) | (national > 0))
    if national.any():
        accounts.journal.used(codes.INVENTORIES, KEY, "the first estimate of regional supply")
    key = shares(supply, abs(other_uses).sum("account"), over="region")
    return split(accounts, codes.INVENTORIES, national, key)
