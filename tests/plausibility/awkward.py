"""Synthetic economies that add up, with random twists that a method may not expect."""

import numpy as np
import pandas as pd

from tests.economies import random_economy

BY_PRODUCT = ["P1", "P2", "P31S14", "P32S13", "P51", "P52", "P61", "P62", "P71", "P72"]
BY_INDUSTRY = ["B1G", "P1", "P2", "D1", "EMP", "P51", "P61", "P62", "P71", "P72"]
TOTALS = ["B1G", "P1", "D1", "EMP", "P31S14", "P51", "P52", "P61", "P72", "B6N"]


class Economy:
    def __init__(self, folder, rng):
        self.folder, self.rng = folder, rng
        self.tables = {
            path.stem: pd.read_csv(path, dtype=str, keep_default_na=False)
            for path in folder.glob("*.csv")
        }
        products = self.tables["products"]
        self.products = products["code"][products["kind"] != "margin"].tolist()
        self.margins = products["code"][products["kind"] == "margin"].tolist()
        self.industries = self.tables["industries"]["code"].tolist()
        self.regions = self.tables["regions"]["code"].tolist()

    def pick(self, options):
        return str(self.rng.choice(options))

    def append(self, name, *row):
        self.tables[name].loc[len(self.tables[name])] = [str(cell) for cell in row]

    def cell(self, name, *key):
        table = self.tables[name]
        is_it = (table.iloc[:, : len(key)] == list(key)).all(axis=1)
        return is_it, table["value"][is_it].astype(float).sum()

    def add(self, name, *key, change):
        is_it, value = self.cell(name, *key)
        if is_it.any():
            self.tables[name].loc[is_it, "value"] = repr(float(value + change))
        else:
            self.append(name, *key, repr(float(change)))

    def earn(self, industry, change):
        has_parts = (self.tables["primary_inputs"]["component"] == "D1").any()
        self.add("primary_inputs", "B2A3N" if has_parts else "B1G", industry, change=change)

    def use(self, product, account, change):
        self.add("use", product, account, change=change)
        if account in self.industries:
            self.earn(account, -change)

    def new_product(self):
        code = f"x{len(self.tables['products'])}"
        self.append("products", code, "Extra", "good")
        return code

    def amount(self):
        return self.rng.lognormal(2.5, 1)

    def from_stocks(self):
        code, size = self.new_product(), self.amount()
        self.use(code, "P52", -size)
        self.use(code, self.pick([*self.industries, "P31S14", "P61"]), size)

    def used_goods(self):
        code, size = self.new_product(), self.amount()
        self.use(code, self.pick(["P51", *self.industries]), -size)
        self.use(code, self.pick(["P31S14", "P61"]), size)

    def negative_use(self):
        product = self.pick(self.products)
        account = self.pick([*self.industries, "P51", "P52", "P61", "P62", "P32S13"])
        size = self.cell("use", product, account)[1] + self.amount() / 4
        self.use(product, account, -size)
        self.use(product, "P31S14", size)

    def loss(self):
        product, size = self.pick(self.products), 10 * self.amount()
        self.use(product, self.pick(self.industries), size)
        self.use(product, "P52", -size)

    def negative_supply(self):
        product = self.pick(self.products)
        account = self.pick(
            [*self.industries, *["P71", "P72"] * ("use_imports" not in self.tables)]
        )
        size = self.cell("supply", product, account)[1] + self.amount() / 4
        self.add("supply", product, account, change=-size)
        self.use(product, self.pick(["P52", "P31S14"]), -size)
        if account in self.industries:
            self.earn(account, -size)

    def negative_margin(self):
        if self.margins and "use_margins" not in self.tables:
            margin, (one, other) = self.margins[0], self.rng.permutation(self.products)[:2]
            size = self.cell("supply", one, margin)[1] + self.amount() / 4
            for product, change in ((str(one), -size), (str(other), size)):
                self.add("supply", product, margin, change=change)
                self.use(product, "P31S14", change)

    def idle(self):
        self.new_product()
        self.append("industries", f"i{len(self.tables['industries'])}", "Idle")

    def figures(self):
        """Regional figures that know nothing of the others: partial, empty, zero or negative."""
        by = self.pick(["product", "industry", "total"])
        variables, codes = {
            "product": (BY_PRODUCT, self.products),
            "industry": (BY_INDUSTRY, self.industries),
            "total": (TOTALS, [""]),
        }[by]
        variable, rows = self.pick(variables), self.tables["regional_accounts"]
        if ((rows["variable"] == variable) & (rows["by"] == by)).any():
            return
        signs = [1, 1, 1, -1] if variable in ("B1G", "P51", "P52") else [1]
        for code in (code for code in codes if self.rng.random() < 0.8):
            for region in (region for region in self.regions if self.rng.random() < 0.9):
                value = self.amount() * self.rng.choice(signs) * (self.rng.random() < 0.9)
                value = "" if self.rng.random() < 0.05 else value
                self.append("regional_accounts", region, variable, by, code, value)


TWISTS = (
    Economy.from_stocks,
    Economy.used_goods,
    Economy.negative_use,
    Economy.loss,
    Economy.negative_supply,
    Economy.negative_margin,
    Economy.idle,
    *[Economy.figures] * 6,
)


def awkward_economy(folder, seed):
    """Write the dataset, and return the names of its twists."""
    rng = np.random.default_rng(seed)
    economy = Economy(random_economy(folder, seed, int(rng.integers(2, 6))), rng)
    twists = [TWISTS[n] for n in rng.integers(len(TWISTS), size=rng.integers(1, 5))]
    for twist in twists:
        twist(economy)
    for name, table in economy.tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return [twist.__name__ for twist in twists]
