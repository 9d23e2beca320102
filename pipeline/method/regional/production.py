"""The production side of the regional tables: output, inputs, value added and margins."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.accounts.evidence import FirmEvidence
from pipeline.accounts.identities import Identity
from pipeline.accounts.labelled import Array, shares
from pipeline.accounts.tables import CROSS, NationalTables, Tables, table
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.industry_totals import industry_totals
from pipeline.method.regional.margins import margins_by_product
from pipeline.method.regional.moves import exhibit_production_moves
from pipeline.method.regional.own_sales import with_own_sales
from pipeline.method.regional.product_mix import Observed, by_product, exhibit_coverage
from pipeline.method.regional.value_added import components, employment


@dataclass(frozen=True)
class Production(Tables):
    output: Array = table(CROSS, "Output at basic prices")
    inputs: Array = table(CROSS, "Intermediate use at purchasers' prices, less VAT")
    vat: Array = table(("region", "industry"), "Non-deductible VAT on intermediate use")
    value_added: Array = table(("region", "component", "industry"), "Value added by component")
    margins: Array = table(("region", "product", "margin"), "Margins produced on each product")
    employment: Array | None = table(("region", "industry"), "Employment", None)

    def identities(self, national: NationalTables) -> Iterator[Identity]:
        costs = self.inputs.sum("product") + self.vat + self.value_added.sum("component")
        yield "output = inputs + value added", self.output.sum("product") - costs
        yield "regions sum to national output", self.output.sum("region") - national.output
        added = self.value_added.sum("region")
        yield "regions sum to national value added", added - national.value_added


def production(
    accounts: RegionalAccounts, national: NationalTables, firms: FirmEvidence
) -> Production:
    """Output (§3.1.1.a), intermediate use (§3.1.2.a) and value added (§3.1.2.k) by region.

    The regions sum to every national cell, and P1 - P2 = B1G in every regional industry. The VAT
    that an industry cannot deduct is split as its inputs are (note 24).
    """
    space = accounts.space
    totals = industry_totals(accounts, national)
    value_added = components(accounts, national, totals)
    jobs = employment(accounts, value_added, totals.output)
    national_vat = space.relabel(national.vat, account="industry")
    vat = shares(abs(totals.inputs), over="region") * national_vat

    sales = Observed.sales(space, national, firms)
    output = by_product(accounts, sales, national.output, totals.output)
    firms, _ = with_own_sales(accounts.dataset, output, firms)
    purchases = Observed.purchases(space, national, firms)
    national_inputs = space.relabel(national.use, account="industry")
    inputs = by_product(accounts, purchases, national_inputs, totals.inputs - vat)
    exhibit_coverage(accounts, [(sales, totals.output), (purchases, totals.inputs - vat)])
    margins = margins_by_product(accounts, national, output, firms)
    exhibit_production_moves(accounts)
    return Production(output, inputs, vat, value_added, margins, jobs)
