"""From a release to a balanced matrix."""

from collections.abc import Iterator

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.space import Floats
from pipeline.models.megbec.inputs import Inputs
from pipeline.models.megbec.sam.commuting import commuting_flows, earnings_key
from pipeline.models.megbec.sam.goods import goods_postings
from pipeline.models.megbec.sam.institutions import closing_postings, with_transfers
from pipeline.models.megbec.sam.matrix import Accounts, Posting, Sam, empty_sam
from pipeline.models.megbec.sam.tables import Tables

TOLERANCE = 1e-9
"""The largest gap between an account's row and its column, as a share of national output."""


def build_sam(tables: Tables, inputs: Inputs) -> Sam:
    """A matrix in which every account's receipts equal its outlays.

    Only saving and government's regional balances are found as remainders, which is what they
    are. The accumulation account is not, so its balance tests the whole.
    """
    sam = empty_sam(tables.space)
    accounts = sam.accounts
    share = inputs.assumptions["factors"]["labour_share"]
    undivided = tables.component(codes.VALUE_ADDED)
    wages = tables.component(codes.COMPENSATION).clip(min=0) + share * undivided.clip(min=0)
    sam = sam.plus(
        [*goods_postings(tables, accounts), *_factor_postings(tables, accounts, wages)],
        wages=f"{share:g} of value added, by assumption" if undivided.any() else codes.COMPENSATION,
    )

    consumption = sam.total("column")[accounts["households"]].ravel()
    key, key_basis = earnings_key(tables, inputs, consumption)
    flows, prior_basis = commuting_flows(tables, inputs, key, wages.sum(axis=1))
    commuting = (accounts["households"], accounts["labour"].T, flows)
    sam = sam.plus([commuting], earnings=key_basis, commuting=prior_basis)

    sam = with_transfers(sam, inputs, key, tables.component(codes.DEPRECIATION).sum(), tables.unit)
    sam = sam.plus(closing_postings(sam))
    _require_balance(sam, np.abs(tables.output).sum())
    return sam


def _factor_postings(tables: Tables, accounts: Accounts, wages: Floats) -> Iterator[Posting]:
    """Capital gets the gross operating surplus, which may be negative."""
    earned = (codes.COMPENSATION, codes.VALUE_ADDED)
    surplus = tables.component(codes.DEPRECIATION) + tables.component(codes.OPERATING_SURPLUS)
    surplus = surplus + (sum(map(tables.component, earned)) - wages)
    for code in (codes.OTHER_TAXES, codes.OTHER_SUBSIDIES):
        yield accounts.tax(code), accounts["industry"], tables.component(code)
    yield accounts["labour"], accounts["industry"], wages
    yield accounts["capital"], accounts["industry"], surplus
    yield accounts["capital_income"], accounts["capital"], surplus.sum(axis=1, keepdims=True)


def _require_balance(sam: Sam, output: float) -> None:
    gaps = sam.surplus()
    worst = int(np.abs(gaps).argmax())
    if not abs(gaps[worst]) <= TOLERANCE * output:
        raise InputError(
            f"The release's tables do not add up: the account '{sam.accounts.name(worst)}' "
            f"receives {gaps[worst]:+.6g} more than it pays. Check the release with `irio verify`."
        )
