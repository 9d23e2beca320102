"""What an office sees of the firms: its register, its surveys, customs and the VAT file.

Firms stand in these tables as numbers. `dirt` spoils the tables, and then names the firms.
"""

import numpy as np
import pandas as pd
from numpy.random import Generator

from pipeline.accounts import codes
from pipeline.sample.catalogue import HEALTH, RESEARCH
from pipeline.sample.country import CAPITAL, REGIONS
from pipeline.sample.draws import noise
from pipeline.sample.economy import DECIMALS, Economy, first_of
from pipeline.sample.evidence import blurred, reported_merchanting
from pipeline.sample.orders import NOBODY, Kind
from pipeline.sample.sums import Key, Keys, Tables, merged, sums

REPRESENTED = 0.04  # the share of customs lines that a fiscal representative declares
INVOICED_FROM_ABROAD = 0.03  # the share of imported services with a VAT line
UNREGISTERED = 0.75  # the share of exempt firms, the smallest, that have no VAT number
FIRMS_PER_AGENT = 1000

Invoices = tuple[np.ndarray, np.ndarray, np.ndarray]  # supplier, customer, value


class Extracts:
    """Fiscal representatives, and then non-residents, are numbered after the resident firms."""

    def __init__(self, economy: Economy, keys: Keys, rng: Generator) -> None:
        self.economy, self.keys, self.rng = economy, keys, rng
        self.firms, self.places = economy.population.firms, economy.population.establishments
        self.agents = max(len(self.firms) // FIRMS_PER_AGENT, 2)
        self.firm_of = np.append(self.places["firm"], NOBODY).astype("i4")
        self.output = np.bincount(self.places["firm"], economy.books[codes.OUTPUT])
        industries = economy.catalogue.industries.iloc[self.firms["industry"]]
        exempt = industries["exempt"].to_numpy(bool)
        # Large exempt bodies have some taxable business, and so a VAT number. Hospitals do not:
        # the file shows medicines that reach the capital's wholesalers and never leave.
        mixed = self.output > np.quantile(self.output[exempt], UNREGISTERED)
        mixed &= (industries["activity"] != HEALTH).to_numpy()
        # Each ends with the entry for NOBODY.
        self.liable = np.append(~exempt, False)
        self.has_vat_number = np.append(~exempt | mixed, False)

    def tables(self) -> Tables:
        wages = self.economy.books[codes.COMPENSATION]
        establishments = pd.DataFrame(
            {
                "firm": self.places["firm"],
                "region": np.array(REGIONS)[self.places["region"]],
                "wages": wages,
            }
        )
        customs, represented = self._customs()
        return {
            "register": self._register(),
            "establishments": establishments[wages > 0],
            **self._surveys(),
            "special_products": self._research(),
            "merchanting": self._merchanting(),
            "customs": customs,
            "vat": self._vat(represented),
        }

    def _register(self) -> pd.DataFrame:
        industries = self.economy.catalogue.industries
        residents = pd.DataFrame(
            {
                "industry": industries["code"].to_numpy()[self.firms["industry"]],
                "nace": self.economy.nace.code[self.firms["nace"]],
                "sector": industries["sector"].to_numpy()[self.firms["industry"]],
                "region": np.array(REGIONS)[self.firms["region"]],
                "fiscal_representative": False,
                "non_resident": False,
                "output": (self.output * noise(self.rng, 0.02, len(self.firms))).round(DECIMALS),
            }
        )
        traders = industries["role"].to_numpy()[self.firms["industry"]] == codes.TRADE
        agents = residents[traders].head(self.agents).assign(output=0.0, region=REGIONS[CAPITAL])
        foreign = agents.assign(non_resident=True, sector="S2", region="")
        register = [residents, agents.assign(fiscal_representative=True), foreign]
        return pd.concat(register, ignore_index=True).reset_index(names="firm")

    def _by_firm(
        self, party: np.ndarray, value: np.ndarray, where: np.ndarray, **keys: Key | str
    ) -> pd.DataFrame:
        firm = np.where(where, self.firm_of[party], NOBODY)
        present = np.unique(firm[firm != NOBODY])
        position = np.full(len(self.firms) + 1, NOBODY, "i4")
        position[present] = np.arange(len(present))
        return sums(value, None, firm=(position[firm], present.tolist()), **keys)

    def _surveys(self) -> Tables:
        """Large firms are all asked, and the others by chance, with the weight that undoes it."""
        deals, keys = self.economy.deals, self.keys
        chance = self._survey_chances()
        asked = np.append(self.rng.random(len(chance)) < chance, False)
        sales: list[tuple[np.ndarray, np.ndarray, Key | str]]
        sales = [(deals.producer, deals.basic, ""), *keys.margins()]
        turnover = [
            self._by_firm(
                party, value, asked[self.firm_of[party]], product=keys.product, margin=margin
            )
            for party, value, margin in sales
        ]
        buys = asked[self.firm_of[deals.buyer]] & keys.is_input
        purchases = self._by_firm(deals.buyer, deals.paid, buys, product=keys.product)
        tables = {}
        for name, table in [("turnover", merged(*turnover)), ("purchases", purchases)]:
            atypical = self.firms["atypical"].to_numpy()[table["firm"]]
            weight = np.where(atypical, 1.0, 1 / chance[table["firm"]]).round(2)
            tables[name] = blurred(table, 0.05, self.rng).assign(atypical=atypical, weight=weight)
        return tables

    def _survey_chances(self) -> np.ndarray:
        industry = self.firms["industry"].to_numpy()
        in_scope = self.economy.catalogue.industries["surveyed"].to_numpy()[industry]
        weight = in_scope * self.output / np.sqrt(np.bincount(industry, self.output))[industry]
        chance = weight / weight.sum()
        for _ in range(50):
            chance = np.minimum(chance * self.economy.size.surveyed / chance.sum(), 1)
        return chance

    def _research(self) -> pd.DataFrame:
        deals, keys = self.economy.deals, self.keys
        research = np.isin(deals.product, self.economy.catalogue.of_activity(RESEARCH))
        flows = [
            (codes.OUTPUT, deals.producer, deals.basic, research),
            (codes.INTERMEDIATE_USE, deals.buyer, deals.paid, research & keys.is_input),
        ]
        tables = [
            self._by_firm(*flow, variable=name, product=keys.product) for name, *flow in flows
        ]
        return blurred(pd.concat(tables), 0.03, self.rng)

    def _merchanting(self) -> pd.DataFrame:
        deals, abroad = self.economy.deals, reported_merchanting(self.economy)
        return self._by_firm(deals.wholesaler, deals.paid, abroad, product=self.keys.product)

    def _customs(self) -> tuple[pd.DataFrame, list[Invoices]]:
        """The customs lines, and the VAT lines between fiscal representatives and the owners."""
        deals, keys, per_good = self.economy.deals, self.keys, self.economy.size.customs_codes
        declared = keys.is_good & np.isin(deals.kind, [Kind.ORDINARY, Kind.REEXPORT, Kind.VISITOR])
        # A producer keeps to one variety of a good; a re-export keeps its code.
        variety = np.where(
            keys.is_import,
            self.rng.integers(per_good, size=len(declared), dtype="i4"),
            deals.producer,
        )
        cn8 = deals.product.astype("i4") * per_good + variety % per_good
        lines, invoices = [], []
        for flow, party, value, where in [
            ("import", deals.importer, deals.basic, keys.is_import),
            ("export", deals.seller, deals.paid, keys.used_by(codes.GOODS_EXPORTS)),
        ]:
            at = np.flatnonzero(declared & where & (value > 0))
            owner = self.firm_of[party[at]]
            agent = len(self.firms) + deals.product[at].astype("i4") % self.agents
            through = self.rng.random(len(at)) < REPRESENTED
            through &= self.liable[owner] & (deals.kind[at] != Kind.REEXPORT)
            pair = (agent[through], owner[through])
            invoices.append((*(pair if flow == "import" else pair[::-1]), value[at][through]))
            firm, code, total = _by_pair(np.where(through, agent, owner), cn8[at], value[at])
            lines.append(pd.DataFrame({"firm": firm, "flow": flow, "cn8": code, "value": total}))
        return blurred(pd.concat(lines, ignore_index=True), 0.02, self.rng), invoices

    def _vat(self, invoices: list[Invoices]) -> pd.DataFrame:
        """A year's sales of a liable firm to each customer with a VAT number.

        The last seller charges the taxes on the product.
        """
        deals, keys = self.economy.deals, self.keys
        legs = list(invoices)
        price = np.zeros(len(deals.basic))
        for stage, (seller, value, _) in enumerate(keys.outputs()):
            price += value
            supplier = self.firm_of[seller]
            customer = self.firm_of[first_of(*deals.chain[stage + 1 :])]
            at = self.liable[supplier] & self.has_vat_number[customer] & (supplier != customer)
            at &= price > 0
            charged = np.where(seller[at] == deals.seller[at], deals.paid[at], price[at])
            legs.append((supplier[at], customer[at], charged))
        at = np.flatnonzero(keys.is_import & ~keys.is_good & self.liable[self.firm_of[deals.buyer]])
        at = at[self.rng.random(len(at)) < INVOICED_FROM_ABROAD]
        foreigner = len(self.firms) + self.agents + self.rng.integers(self.agents, size=len(at))
        legs.append((foreigner.astype("i4"), self.firm_of[deals.buyer[at]], deals.basic[at]))
        supplier, customer, value = _by_pair(*map(np.concatenate, zip(*legs, strict=True)))
        lines = pd.DataFrame({"supplier": supplier, "customer": customer, "value": value})
        return blurred(lines, 0.02, self.rng)


def _by_pair(left: np.ndarray, right: np.ndarray, value: np.ndarray) -> tuple[np.ndarray, ...]:
    """The distinct pairs, and the sum for each."""
    key = left.astype(np.int64) << 32 | right
    order = np.argsort(key, kind="stable")
    key = key[order]
    starts = np.flatnonzero(np.diff(key, prepend=-1))
    first = order[starts]
    return (
        left[first].astype("i4"),
        right[first].astype("i4"),
        np.add.reduceat(value[order], starts),
    )


def cn8_codes(economy: Economy) -> np.ndarray:
    """The customs codes by product and variety. Only those of goods are ever used."""
    products, per_good = len(economy.catalogue.products), economy.size.customs_codes
    return np.array([f"{p + 101:04}{v + 1:03}0" for p in range(products) for v in range(per_good)])


def concordances(economy: Economy) -> Tables:
    products, nace, per_good = economy.catalogue.products, economy.nace, economy.size.customs_codes
    of_code = products.loc[products.index.repeat(per_good)].assign(cn8=cn8_codes(economy))
    goods = of_code[of_code["kind"] == codes.GOOD]
    ranges = sums(
        nace.shares.ravel(),
        nace=(np.repeat(np.arange(len(nace.code)), nace.shares.shape[1]), list(nace.code)),
        product=(nace.products.ravel(), list(products["code"])),
    )
    return {
        "cn8_products": goods[["cn8", "code"]].rename(columns={"code": "product"}),
        "nace_products": ranges.rename(columns={"value": "share"}),
    }
