"""Who receives capital income, and the transfers between institutions (§2.2.2).

A release holds none of these. The user's table gives any of them; a simple rule stands in for each
pair of payer and payee that it does not name. Saving is what then remains in each account.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.accounts.schema import MONEY, Column, Schema
from pipeline.accounts.space import Floats
from pipeline.models.megbec.inputs import Inputs
from pipeline.models.megbec.sam.matrix import Accounts, Posting, Sam

AGENTS = ("households", "corporations", "non_profits", "government", "rest_of_world")
PAYERS = (*AGENTS, "property_income", "capital_income")
PAYEES = (*AGENTS, "property_income", "direct_taxes")
TRANSFERS = Schema(
    "transfers",
    "Payments between institutions that are not for products or labour",
    (
        Column("payer", "code", "Who pays", choices=PAYERS),
        Column("payer_region", "code", "Households' region", ("region",), optional=True),
        Column("payee", "code", "Who receives", choices=PAYEES),
        Column("payee_region", "code", "Households' region", ("region",), optional=True),
        Column("value", "number", "The amount, in the release's unit", signed=False, unit=MONEY),
    ),
    key=("payer", "payer_region", "payee", "payee_region"),
)
POOLS = {"capital_income": "corporations", "property_income": "households"}
"""Accounts that keep nothing, each with the payee of whatever no other rule gives out."""


def with_transfers(sam: Sam, inputs: Inputs, key: Floats, depreciation: float, unit: str) -> Sam:
    """Add the user's transfers and the default ones. `key` shares households' among regions."""
    accounts, rates = sam.accounts, inputs.assumptions["transfers"]
    table = inputs.table(replace(TRANSFERS, money=unit), region=accounts.space.regions)
    named = set()
    if table is not None:
        _check(table, str(inputs.files[TRANSFERS.name]), accounts, key)
        named = set(zip(table["payer"], table["payee"], strict=True))
        sam = sam.plus(
            _posting(accounts, row.payer, row.payee, _amounts(row, accounts, key))
            for row in table.itertuples()
        )
    sam = _with_defaults(sam, named, rates, key, depreciation)
    for pool, payee in POOLS.items():
        left = sam.surplus()[accounts[pool]].item()
        if (pool, payee) in named and abs(left) > 1e-6 * abs(
            sam.total("row")[accounts[pool]].item()
        ):
            raise InputError(
                f"{inputs.files[TRANSFERS.name]}: {pool} receives {left:+,.6g} more than it pays; "
                f"balance it, or leave out its payments to {payee}, who then get the rest"
            )
        sam = sam.plus([_posting(accounts, pool, payee, _shared(left, payee, key))])
    source = "the default rules" if table is None else "the transfers table, then the default rules"
    return sam.plus([], transfers=source)


def _with_defaults(
    sam: Sam, named: set[tuple[str, str]], rates: Mapping[str, float], key: Floats, worn: float
) -> Sam:
    """Apply the rules in turn: each sees the payments made before it."""
    accounts = sam.accounts

    def pay(payer: str, payee: str, amounts: Floats | float) -> None:
        nonlocal sam
        if (payer, payee) not in named:
            sam = sam.plus([_posting(accounts, payer, payee, np.asarray(amounts))])

    def left(kind: str) -> Floats:
        return sam.surplus()[accounts[kind]].ravel()

    def paid(payers: tuple[str, ...], payees: tuple[str, ...], by: str) -> Floats:
        kinds = accounts.table["kind"].to_numpy()
        cells = sam.cells
        cells = cells[
            np.isin(kinds[cells["column"]], payers) & np.isin(kinds[cells["row"]], payees)
        ]
        return np.bincount(cells[by], cells["value"], len(kinds)).astype(float)

    net = sam.total("row")[accounts["capital_income"]].item() - worn
    pay("capital_income", "accumulation", worn)
    pay("capital_income", "households", rates["household_capital_share"] * max(net, 0) * key)
    pay("capital_income", "corporations", left("capital_income").item())

    profits = max(paid(("capital_income",), ("corporations",), "row").sum(), 0)
    pay("corporations", "direct_taxes", rates["corporate_tax_rate"] * profits)
    after_tax = max(profits - paid(("corporations",), ("government",), "row").sum(), 0)
    pay("corporations", "property_income", rates["dividend_rate"] * after_tax)
    pay("property_income", "households", left("property_income").item() * key)
    pay("households", "non_profits", max(-left("non_profits").item(), 0) * key)

    homes = accounts["households"].ravel()
    earned = paid(("labour", "capital_income", "property_income"), ("households",), "row")[homes]
    pay("households", "direct_taxes", rates["household_tax_rate"] * earned.clip(min=0))

    taxed = paid(("households",), ("direct_taxes", "regional_government"), "column")[homes]
    disposable = sam.total("row")[homes] - taxed
    saving_rate = rates["household_saving_rate"]
    shortfall = (saving_rate * disposable - left("households")) / (1 - saving_rate)
    if ("government", "households") not in named:
        pay("government", "households", shortfall.clip(min=0))
        pay("households", "government", (-shortfall).clip(min=0))
    return sam


def _shared(amount: float, payee: str, key: Floats) -> Floats:
    return amount * key if payee == "households" else np.asarray(amount)


def _posting(accounts: Accounts, payer: str, payee: str, amounts: Floats) -> Posting:
    """Government deals with households through its account in their region (§3.2.3)."""
    if "households" in (payer, payee):
        payer, payee = ("regional_government" if k == "government" else k for k in (payer, payee))
    elif payee == "direct_taxes":
        payee = "government"
    if payer == payee == "households":
        return accounts[payee], accounts[payer].T, amounts
    return accounts[payee].ravel(), accounts[payer].ravel(), amounts


def _amounts(row: tuple, accounts: Accounts, key: Floats) -> Floats:
    """A line's value by households' region; between households, by payee's and payer's."""
    _, payer, payer_region, payee, payee_region, value = row[:6]
    regions = np.array(accounts.space.regions)
    amounts = np.asarray(value)
    for agent, region in ((payee, payee_region), (payer, payer_region)):
        if agent == "households":
            amounts = np.multiply.outer(amounts, regions == region if region else key)
    return amounts


def _check(table: pd.DataFrame, file: str, accounts: Accounts, key: Floats) -> None:
    inhabited = ["", *np.array(accounts.space.regions)[key > 0]]
    faults = []
    for line, row in table.iterrows():
        place = f"{file}, line {line}"
        for side in ("payer", "payee"):
            region = row[f"{side}_region"]
            if region and row[side] != "households":
                faults.append(f"{place}: only households have a region; leave {side}_region empty")
            elif region not in inhabited:
                faults.append(f"{place}: {region} has no households; name another region")
        if row["payee"] == "direct_taxes" and row["payer"] not in ("households", "corporations"):
            faults.append(f"{place}: only households and corporations pay direct_taxes")
        if row["payer"] == "capital_income" and row["payee"] == "property_income":
            faults.append(f"{place}: capital_income goes to institutions; name one as the payee")
        if row["payer"] == row["payee"] != "households":
            faults.append(f"{place}: {row['payer']} is one account and cannot pay itself; drop it")
    if faults:
        raise InputError(*faults)


def closing_postings(sam: Sam) -> Iterator[Posting]:
    """Consolidate the regional accounts of government, and book every institution's saving."""
    accounts, surplus = sam.accounts, sam.surplus()
    regional, government = accounts["regional_government"], accounts["government"]
    balance = surplus[regional]
    for kind in ("taxes", "direct_taxes"):
        yield regional, accounts[kind], surplus[accounts[kind]]
        balance = balance + surplus[accounts[kind]].sum(axis=1, keepdims=True)
    yield government, regional, balance
    yield accounts["accumulation"], government, surplus[government] + balance.sum()
    for kind in ("households", "corporations", "non_profits", "rest_of_world"):
        yield accounts["accumulation"], accounts[kind], surplus[accounts[kind]]
    yield accounts["investment"], accounts["accumulation"], -surplus[accounts["investment"]]
