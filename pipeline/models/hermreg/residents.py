"""Jobs, commuting and household income in the base year (§6 and §7)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError, listed
from pipeline.accounts.schema import Column, Schema
from pipeline.accounts.shares import normalised, ratio
from pipeline.models.hermreg.accounts import Accounts
from pipeline.models.hermreg.concordance import read_editable
from pipeline.models.hermreg.names import EXTRA_REGIO, INDUSTRIES, REGIONS
from pipeline.models.simulation.assumptions import Assumptions

COMMUTING_TABLE = Schema(
    "commuting",
    "Where employees live",
    (
        Column("workplace", "code", "Where they work", choices=(*REGIONS, EXTRA_REGIO)),
        Column(
            "industry",
            "code",
            "Empty for every industry that has no rows of its own",
            choices=tuple(INDUSTRIES),
            optional=True,
        ),
        Column("residence", "code", "Where they live", choices=tuple(REGIONS)),
        Column("value", "number", "Persons or shares: only proportions count", signed=False),
    ),
    key=("workplace", "industry", "residence"),
)


@dataclass(frozen=True, eq=False)
class Jobs:
    """By region of work × industry. The self-employed work where they live."""

    compensation: np.ndarray
    employees: np.ndarray
    self_employed: np.ndarray
    residence: np.ndarray  # workplace × industry × residence: shares of employees
    unemployed: np.ndarray  # by region of residence
    working_residents: np.ndarray  # likewise: PWZ


@dataclass(frozen=True, eq=False)
class Incomes:
    """Equations 23 and 24, by region of residence. Wages are gross, without employers' charges."""

    disposable: np.ndarray
    wages: np.ndarray
    operating_surplus: np.ndarray
    mixed_income: np.ndarray
    property_income: np.ndarray
    other_benefits: np.ndarray
    benefit_per_unemployed: float
    taxable: np.ndarray
    other_transfers: np.ndarray  # OCUH with depreciation: what the named parts leave of the total
    wealth: np.ndarray


def jobs_of(accounts: Accounts, rules: Assumptions, inputs: Path | None) -> tuple[Jobs, list[str]]:
    notes = []
    compensation = accounts.components.get(codes.COMPENSATION)
    if compensation is None:
        compensation = rules["labour"]["wage_share"] * accounts.value_added
        notes.append(
            "The release has no compensation of employees: it is estimated with the assumption "
            "wage_share."
        )
    compensation = compensation.clip(min=0)
    inhabited = np.isin(accounts.regions, list(REGIONS))
    own_account = np.outer(inhabited, [rules["self_employed_share"][code] for code in INDUSTRIES])
    employment = accounts.employment
    if employment is None:
        employment = compensation / (1 - own_account)
        employment = 100 * employment / employment.sum()
        notes.append(
            "The release has no employment: employees are taken in proportion to pay, and "
            "persons are counted with Belgium's employment as 100."
        )
    employees, self_employed = employment * (1 - own_account), employment * own_account
    residence = _residence(accounts.regions, inputs)
    working = np.einsum("ki,kij->j", employees, residence) + self_employed.sum(axis=1)
    rates = np.array([rules["unemployment_rate"].get(code, 0.0) for code in accounts.regions])
    unemployed = working * rates / (1 - rates)
    return Jobs(compensation, employees, self_employed, residence, unemployed, working), notes


def _residence(regions: list[str], inputs: Path | None) -> np.ndarray:
    path, table = read_editable(COMMUTING_TABLE, inputs)
    persons = np.zeros((len(regions), len(INDUSTRIES), len(regions)))
    for k, workplace in enumerate(regions):
        rows = table[table["workplace"] == workplace]
        for i, industry in enumerate(INDUSTRIES):
            own = rows[rows["industry"] == industry]
            chosen = own if len(own) else rows[rows["industry"] == ""]
            for home, value in zip(chosen["residence"], chosen["value"], strict=True):
                persons[k, i, regions.index(home)] += value
    if empty := [r for r, part in zip(regions, persons, strict=True) if not part.any(axis=1).all()]:
        raise InputError(
            f"{path}: some who work in {listed(empty)} have no region of residence. Give that "
            "workplace rows with an empty industry, and a value above zero in each group of rows."
        )
    return normalised(persons)


def incomes_of(accounts: Accounts, jobs: Jobs, rules: Assumptions) -> tuple[Incomes, list[str]]:
    part, rate = rules["households"], rules["public_finance"]
    notes = []
    if accounts.disposable_income is None:
        disposable = accounts.spent(codes.HOUSEHOLDS) / (1 - part["saving_rate"])
        notes.append(
            "The release has no disposable income: it is estimated with the assumption saving_rate."
        )
    else:
        disposable = accounts.disposable_income / (1 - part["depreciation"])
    disposable = disposable * np.isin(accounts.regions, list(REGIONS))
    gross_pay = jobs.compensation / (1 + rate["employer_contributions"])
    wages = np.einsum("ki,kij->j", gross_pay, jobs.residence)
    surplus, mixed, from_property, benefits = (
        part[name] * disposable
        for name in ("operating_surplus", "mixed_income", "property_income", "other_benefits")
    )
    benefit = rate["unemployment_benefit"] * float(ratio(gross_pay.sum(), jobs.employees.sum()))
    taxable = (
        (wages + mixed) * (1 - rate["personal_contributions"])
        + benefits
        + benefit * jobs.unemployed
    )
    named = taxable * (1 - rate["income_tax"]) + surplus + from_property
    incomes = Incomes(
        disposable=disposable,
        wages=wages,
        operating_surplus=surplus,
        mixed_income=mixed,
        property_income=from_property,
        other_benefits=benefits,
        benefit_per_unemployed=benefit,
        taxable=taxable,
        other_transfers=disposable - named,
        wealth=part["financial_wealth"] * disposable,
    )
    return incomes, notes
