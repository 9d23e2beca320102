"""What a product's purchasers' price is made of, for each buyer in each region.

All arrays are over the release's own codes. A buyer is a final use, or all industries together.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.accounts import codes, isic
from pipeline.accounts.nace import lies_in
from pipeline.accounts.shares import normalised, ratio, shares
from pipeline.accounts.space import Floats, Mask, summed_at
from pipeline.publish.reading import Release, readable
from pipeline.publish.transformations import market_shares
from pipeline.store.duck import connect, file_literal, literal

BUYERS = pd.Index([*codes.FINAL_USES, codes.INTERMEDIATE_USE])
_USUALLY_FREE_OF_VAT = ("K", "L", "O", "P", "Q", "T")  # sections of ISIC
_LEAST_PRICE = 1e-6  # of its parts, below which a price is only what rounding leaves of them
_CELLS = """
    SELECT block, from_region, from_code, to_region,
        CASE WHEN list_contains($finals, to_code) THEN to_code ELSE $industries END AS buyer,
        fsum(value) AS value
    FROM read_parquet({file})
    WHERE from_code IN ({wanted}) AND block <> $value_added
        AND (block <> $taxes OR from_code = $vat)
    GROUP BY ALL
"""


@dataclass(frozen=True)
class Outlay:
    """Spending, taken apart. All but `demand` is by the buyer's region."""

    demand: Floats  # region × industry: for domestic output at basic prices, margins included
    total: Floats
    margins: Floats  # the domestic ones
    taxes: Floats
    imports: Floats


class Purchases:
    """The purchases of some products, by product, region and buyer."""

    def __init__(self, release: Release, products: Collection[str]) -> None:
        self.release, self._listing = release, release.table("products")
        self.regions = pd.Index(release.table("regions")["code"])
        self._margins = pd.Index(self._listing["code"][self._listing["kind"] == codes.MARGIN])
        self.products = pd.Index(dict.fromkeys([*products, *self._margins]))
        self._of_margins = self.products.get_indexer(self._margins)
        cells = self._cells()
        block = cells["block"]
        where = {"to_region": self.regions, "buyer": BUYERS}
        self._domestic = _dense(
            cells[block == codes.DOMESTIC_BLOCK],
            from_code=self.products,
            from_region=self.regions,
            **where,
        )
        imported = cells[block == codes.IMPORTS_BLOCK]
        self._imports = _dense(imported, from_code=self.products, **where)
        self._basic = self._domestic.sum(axis=1) + self._imports
        taxes, *margins = self._valuation()
        self._paid = np.reshape(margins, (len(margins), *taxes.shape))  # by margin first
        self._taxes = taxes + self._vat(_dense(cells[block == codes.TAXES_BLOCK], **where))

    @cached_property
    def price(self) -> Floats:
        """The value at purchasers' prices, with any non-deductible VAT."""
        return np.asarray(self._basic + self._paid.sum(axis=0) + self._taxes)

    @cached_property
    def is_bought(self) -> Mask:
        parts = np.abs(self._basic) + np.abs(self._paid).sum(axis=0) + np.abs(self._taxes)
        return np.asarray(self.price > _LEAST_PRICE * parts)

    def outlay(self, scale: Floats) -> Outlay:
        """What is spent when each purchase is made `scale` times more.

        A margin comes from where its buyer gets that margin in the table.
        """
        made = np.einsum("psb,prsb->rp", scale, self._domestic)
        margins = np.einsum("psb,mpsb->msb", scale, self._paid)
        sources = np.concatenate(
            [self._domestic[self._of_margins], self._imports[self._of_margins, None]], axis=1
        )
        makers = np.pad(self._supply.sum(axis=2).T[self._of_margins], [(0, 0), (0, 1)])
        mix = shares(sources, sources.sum(axis=3, keepdims=True), makers[..., None, None], axis=1)
        made[:, self._of_margins] += np.einsum("msb,mrsb->rm", margins, mix[:, :-1])
        from_abroad = (margins * mix[:, -1]).sum(axis=(0, 2))
        return Outlay(
            demand=np.einsum("rip,rp->ri", market_shares(self._supply), made),
            total=(scale * self.price).sum(axis=(0, 2)),
            margins=margins.sum(axis=(0, 2)) - from_abroad,
            taxes=(scale * self._taxes).sum(axis=(0, 2)),
            imports=(scale * self._imports).sum(axis=(0, 2)) + from_abroad,
        )

    def _cells(self) -> pd.DataFrame:
        """The use table's rows for the products and for VAT. It may be too large to load whole."""
        import duckdb

        given = {
            "finals": list(codes.FINAL_USES),
            "industries": codes.INTERMEDIATE_USE,
            "taxes": codes.TAXES_BLOCK,
            "vat": codes.VAT,
            "value_added": codes.VALUE_ADDED_BLOCK,
        }
        wanted = ", ".join(map(literal, [*self.products, codes.VAT]))  # lets the scan skip rows
        file = file_literal(self.release.path / "interregional_use.parquet")
        damage = (duckdb.IOException, duckdb.InvalidInputException)
        with readable(self.release.path, *damage), connect() as database:
            return database.execute(_CELLS.format(file=file, wanted=wanted), given).df()

    @cached_property
    def _supply(self) -> Floats:
        """Output by region, product and industry."""
        industries = pd.Index(self.release.table("industries")["code"])
        rows = self.release.table("regional_supply")
        return _dense(rows, region=self.regions, product=self.products, account=industries)

    def _valuation(self) -> Floats:
        """By layer first: net taxes, then each margin.

        Exports stand in their producer's region and their margins in the exporter's, so they all
        get the nation's rates.
        """
        layers = _dense(
            _by_buyer(self.release.table("regional_valuation")),
            layer=pd.Index([codes.NET_TAXES, *self._margins]),
            product=self.products,
            region=self.regions,
            buyer=BUYERS,
        )
        origins = normalised(self._basic, axis=1)
        is_moved = BUYERS.isin(codes.EXPORTS) & origins.any(axis=1, keepdims=True)
        return np.where(is_moved, layers.sum(axis=2, keepdims=True) * origins, layers)

    def _vat(self, by_buyer: Floats) -> Floats:
        """A release has VAT by buyer only. It is laid on the products that are usually taxed."""
        every = pd.Index(self._listing["code"])
        rows = _by_buyer(self.release.table("regional_use"))
        bought = _dense(rows, product=every, region=self.regions, buyer=BUYERS).clip(0)
        is_free = [lies_in(s, *_USUALLY_FREE_OF_VAT) for s in isic.divisions_of(self._listing)]
        taxed = bought * ~np.array(is_free)[:, None, None]
        key = np.where(taxed.any(axis=0), taxed, bought)
        return np.asarray(ratio(key, key.sum(axis=0))[every.get_indexer(self.products)] * by_buyer)


def _by_buyer(rows: pd.DataFrame) -> pd.DataFrame:
    account = rows["account"].astype(str)
    buyer = account.where(account.isin(codes.FINAL_USES), codes.INTERMEDIATE_USE)
    return rows.assign(buyer=buyer)[account != codes.OUTFLOWS]


def _dense(rows: pd.DataFrame, **axes: pd.Index) -> Floats:
    """The sums of `value` by the labels of some columns. Rows with other labels are left out."""
    where = []
    for name, labels in axes.items():
        positions, found = pd.factorize(rows[name], use_na_sentinel=False)
        where.append(labels.get_indexer(found)[positions])
    return summed_at(where, rows["value"], [len(labels) for labels in axes.values()])
