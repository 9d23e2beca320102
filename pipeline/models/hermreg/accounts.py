"""A release summed to the model's regions and industries."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.models.hermreg.concordance import (
    industry_weights,
    is_extra_regio,
    region_weights,
    require_known_codes,
)
from pipeline.models.hermreg.names import INDUSTRIES
from pipeline.publish.reading import Release

USERS = (*INDUSTRIES, *codes.FINAL_USES)


@dataclass(frozen=True, eq=False)
class Accounts:
    """The interregional table at basic prices. Users are `USERS`; every total is the release's.

    Imported products stand under the industry that makes the like in Belgium.
    """

    regions: list[str]  # the three, and then any extra-regio
    domestic: np.ndarray  # producer's region × industry × user's region × user
    imports: np.ndarray  # industry × region × user
    taxes: np.ndarray  # region × user
    components: dict[str, np.ndarray]  # of value added, each region × industry
    employment: np.ndarray | None  # region × industry
    disposable_income: np.ndarray | None  # net, by region
    concordance: pd.DataFrame  # kind, code, model_code, share

    @property
    def output(self) -> np.ndarray:
        return self.domestic.sum(axis=(2, 3))

    @property
    def value_added(self) -> np.ndarray:
        return sum(self.components.values(), np.zeros_like(self.output))

    @property
    def purchases(self) -> np.ndarray:
        """From any origin: region × user × supplying industry."""
        return (self.domestic.sum(axis=0) + self.imports).transpose(1, 2, 0)

    def bought(self, *users: str) -> np.ndarray:
        """What these users buy together: region × supplying industry."""
        return self.purchases[:, np.isin(USERS, users)].sum(axis=1)

    def taxed(self, *users: str) -> np.ndarray:
        """The net product taxes that they pay, by region."""
        return self.taxes[:, np.isin(USERS, users)].sum(axis=1)

    def spent(self, *users: str) -> np.ndarray:
        """Their spending at purchasers' prices, by region."""
        return self.bought(*users).sum(axis=1) + self.taxed(*users)


def read_accounts(release: Release, inputs: Path | None = None) -> Accounts:
    """Sum a Belgian release by the concordances, or say which codes they cannot place."""
    iot = release.table("iot")
    domestic, imports, taxes, value_added = (
        iot[iot["block"] == block]
        for block in (
            codes.DOMESTIC_BLOCK,
            codes.IMPORTS_BLOCK,
            codes.TAXES_BLOCK,
            codes.VALUE_ADDED_BLOCK,
        )
    )
    merges = release.metadata.get("merges", {})
    regions = region_weights(release.table("regions"), inputs)
    lists = [name for name in ("industries", "products") if name in release.tables]
    require_known_codes({code for name in lists for code in release.table(name)["code"]}, inputs)
    industries = industry_weights(
        release.table("industries")["code"].tolist(), merges.get("industries", {}), inputs
    )
    products = industry_weights(
        imports["from_code"].unique().tolist(), merges.get("products", {}), inputs
    )
    final_uses = pd.DataFrame(np.eye(len(codes.FINAL_USES)), codes.FINAL_USES, codes.FINAL_USES)
    users = pd.concat([industries, final_uses]).fillna(0.0)
    employment = None
    if "employment" in release.tables:
        employment = _summed(release.table("employment"), region=regions, industry=industries)
    return Accounts(
        regions=regions.columns.tolist(),
        domestic=_summed(
            domestic, from_region=regions, from_code=industries, to_region=regions, to_code=users
        ),
        imports=_summed(imports, from_code=products, to_region=regions, to_code=users),
        taxes=_summed(taxes, to_region=regions, to_code=users),
        components={
            str(component): _summed(rows, to_region=regions, to_code=industries)
            for component, rows in value_added.groupby("from_code")
        },
        employment=employment if employment is not None and employment.any() else None,
        disposable_income=_disposable_income(release, regions),
        concordance=_listed(region=regions, industry=industries, product=products),
    )


def _summed(rows: pd.DataFrame, **weights: pd.DataFrame) -> np.ndarray:
    """Sum a long table into an array, taking each named column through its concordance."""
    values = np.zeros([len(table) for table in weights.values()])
    where = tuple(rows[c].map(_positions(t.index)).to_numpy(int) for c, t in weights.items())
    np.add.at(values, where, rows["value"].to_numpy())
    for table in weights.values():  # each product moves its axis to the end
        values = np.tensordot(values, table.to_numpy(), axes=(0, 0))
    return values


def _positions(labels: Sequence[str]) -> dict[str, int]:
    return {label: position for position, label in enumerate(labels)}


def _disposable_income(release: Release, regions: pd.DataFrame) -> np.ndarray | None:
    """Only a figure that every inhabited region of the release has will do."""
    if "region_totals" not in release.tables:
        return None
    totals = release.table("region_totals").dropna(subset="value")
    rows = totals[totals["variable"] == codes.DISPOSABLE_INCOME]
    listing = release.table("regions")
    inhabited = listing.loc[~is_extra_regio(listing), "code"]
    return _summed(rows, region=regions) if inhabited.isin(rows["region"]).all() else None


def _listed(**weights: pd.DataFrame) -> pd.DataFrame:
    shares = pd.concat({kind: table.stack() for kind, table in weights.items()})
    return shares[shares > 0].rename_axis(["kind", "code", "model_code"]).reset_index(name="share")
