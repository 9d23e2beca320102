"""Classes of users that choose among regions of origin in the same way."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import (
    Array,
    Groups,
    as_destination,
    as_origin,
    at,
    at_home,
    minimum,
    ratio,
    shares,
    with_home,
)
from pipeline.accounts.space import BUSINESS, BUYERS, COLLECTIVE, CONSUMER, Space
from pipeline.accounts.tables import RegionalTables

CHOOSING = (BUSINESS, CONSUMER)
"""The buyers who care where their purchases come from. Collective buyers do not (§3.2.2)."""


def buyer_classes(space: Space) -> Groups:
    """The class of each account. Investment, inventories and exports are bought as firms buy."""
    class_of = dict.fromkeys(codes.CONSUMPTION, CONSUMER) | {
        codes.GOVERNMENT_COLLECTIVE: COLLECTIVE
    }
    classes = [BUYERS.index(class_of.get(account, BUSINESS)) for account in space.accounts]
    return Groups(Array(classes, [space.axes["account"]]), space.axes["buyer"])


def single_buyers(space: Space) -> Groups:
    """Each account as a class of its own, for where the VAT file tells them apart."""
    accounts = space.axes["account"]
    return Groups(Array(np.arange(len(accounts)), [accounts]), accounts.rename("buyer"))


def own_government_share(dataset: Dataset, tables: RegionalTables) -> Array:
    """By region and product, the part of P32S13 that the region's own government provides.

    The paper pools all the rest (§3.2.2), so a share of zero would be a claim that all government
    is central. Without a table that tells, the share is the setting `collective_at_home`.
    """
    rows, settings = dataset.tables.get("regional_government"), dataset.settings.trade
    if rows is None:
        assumed = settings.collective_at_home if settings.knows_products else 0.0
        return dataset.space.zeros("region", "product") + assumed
    own = dataset.space.pivot(rows, region="region", product="product")
    return ratio(own, at(tables.use, account=codes.GOVERNMENT_COLLECTIVE)).clip(0, 1)


def pooled_beyond_own(offered: Array, wanted: Array, own_share: Array) -> Array:
    """Collective deliveries by origin and destination, from amounts by region with one total.

    A region meets `own_share` of what it wants from its own offer first. The rest is pooled.
    """
    own = minimum(wanted * own_share, offered)
    pooled = as_origin(shares(offered - own, over="region")) * as_destination(wanted - own)
    return with_home(pooled, at_home(pooled) + own)
