"""The column totals of the regional tables: B1G and P1 by regional industry (§3.1.1.a)."""

from dataclasses import dataclass

from pipeline.accounts import codes
from pipeline.accounts.journal import KEY
from pipeline.accounts.labelled import Array, minimum, positive_part, ratio, shares
from pipeline.accounts.tables import NationalTables, Tables, table
from pipeline.method.regional.accounts.figures import TOTAL
from pipeline.method.regional.accounts.regional_accounts import RegionalAccounts
from pipeline.method.regional.accounts.splitting import split
from pipeline.method.regional.activity import activity_key, led_by_products
from pipeline.method.regional.local_services import placed_by_use

_LEAST_REST = 0.1  # of its expected inputs, which figures by product leave a regional industry


@dataclass(frozen=True)
class IndustryTotals(Tables):
    value_added: Array = table(("region", "industry"), "B1G")
    output: Array = table(("region", "industry"), "P1")
    key: Array = table(("region", "industry"), "The regions' shares, for what follows B1G")

    @property
    def inputs(self) -> Array:
        """P2 = P1 - B1G, non-deductible VAT included."""
        return self.output - self.value_added


def industry_totals(accounts: RegionalAccounts, national: NationalTables) -> IndustryTotals:
    """Value added is settled first, then output. Intermediate use is what lies between them.

    So figures of B1G rank over those of P1, and P1 over P2, which only serves as the key for
    output. Output is at least value added, and inputs at least any loss, so neither is negative.
    """
    space = accounts.space
    output, added = national.output.sum("product"), national.value_added.sum("component")
    key = activity_key(accounts, national)
    local = placed_by_use(accounts, national, codes.VALUE_ADDED, added)
    value_added = split(accounts, codes.VALUE_ADDED, added, key, more=local)
    key = shares(abs(value_added), key, over="region")
    gains, losses = positive_part(value_added), positive_part(-value_added)

    def at_least(least: Array, variable: str, cells: Array, totals: Array, rest: Array) -> Array:
        """What `totals` has above `least` goes by `rest`, unless figures by product say more."""
        if accounts.figures(variable, "product"):
            expected = shares(least + rest * (totals - least.sum("region")), key, over="region")
            lowest = minimum(positive_part(ratio(least, totals)), expected)
            lowest += _LEAST_REST * (expected - lowest)
            led = led_by_products(accounts, variable, cells, expected, lowest)
            rest = shares(led * totals - least, rest, over="region")
        return split(accounts, variable, totals, rest, placed=least)

    bought = space.relabel(national.use, account="industry")
    inputs = at_least(losses, codes.INTERMEDIATE_USE, bought, output - added, key)
    by_inputs = shares(abs(inputs - losses), key, over="region")
    made = at_least(gains, codes.OUTPUT, national.output, output, by_inputs)
    if not accounts.has(codes.OUTPUT, "industry", "product", TOTAL):
        accounts.journal.used(codes.OUTPUT, KEY, "value added by industry")
    return IndustryTotals(value_added, made, shares(gains, made, key, over="region"))
