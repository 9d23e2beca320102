"""Classes of users that choose among regions of origin in the same way."""

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.labelled import Array, Groups, at, ratio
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
    """By region and product, the part of P32S13 that the region's own government provides."""
    rows = dataset.tables.get("regional_government")
    if rows is None:
        return dataset.space.zeros("region", "product")
    own = dataset.space.pivot(rows, region="region", product="product")
    return ratio(own, at(tables.use, account=codes.GOVERNMENT_COLLECTIVE)).clip(0, 1)
