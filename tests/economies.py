"""Synthetic datasets for tests: written out by hand, or drawn at random with awkward features."""

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.sources.schemas import DATASET_TABLES
from pipeline.stages.runner import new_run, phases_of, run_stage
from pipeline.store.staged import Staged


def write_dataset(folder, settings="", **tables):
    """Write a dataset. A table is a DataFrame, or CSV text whose rows are split by `;`."""
    folder.mkdir(parents=True, exist_ok=True)
    about = 'title = "Synthetic test"\nyear = 2020\nunit = "coins"\nsource = "made up"\n'
    (folder / "dataset.toml").write_text(f"{about}synthetic = true\n{settings}", "utf-8")
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        path.parent.mkdir(exist_ok=True)
        if isinstance(table, str):
            path.write_text("\n".join(row.strip() for row in table.split(";")) + "\n", "utf-8")
        else:
            table.to_csv(path, index=False)
    return folder


def long(name, values, *labels):
    cells = np.nonzero(values)
    columns = [np.array(axis)[i] for axis, i in zip(labels, cells, strict=True)]
    return pd.DataFrame(
        dict(zip(DATASET_TABLES[name].names, [*columns, values[cells]], strict=True))
    )


def random_economy(folder, seed, regions):
    """A valid dataset with negative cells, products without output, re-exports and gaps."""
    rng = np.random.default_rng(seed)
    tables, industries, sizes = _national_tables(rng)
    names = [f"R{n}" for n in range(regions)]
    extra = regions > 1 and rng.random() < 0.5
    tables["regions"] = pd.DataFrame({"code": names, "label": names, "extra_regio": False})
    tables["regions"].loc[regions - 1, "extra_regio"] = extra
    ordinary = names[: regions - extra]
    half = len(industries) // 2
    groups = {"first": industries[:half], "second": industries[half:]}
    tables["groups"] = pd.DataFrame(
        [("industry", group, code) for group, members in groups.items() for code in members],
        columns=["by", "group", "code"],
    )
    rows = _regional_accounts(rng, ordinary, industries, groups, sizes)
    if extra:
        variable, by = rows[0][1:3]
        rows.append((names[-1], variable, by, industries[-1] if by == "industry" else "", 0.01))
    tables["regional_accounts"] = pd.DataFrame(
        rows, columns=DATASET_TABLES["regional_accounts"].names
    )
    if rng.random() < 0.7:
        where = rng.uniform(40, 50, (2, len(ordinary)))
        tables["places"] = pd.DataFrame(
            {"region": ordinary, "place": ordinary, "latitude": where[0], "longitude": where[1]}
        )
    return write_dataset(folder, **tables)


def _national_tables(rng):
    count, margins = int(rng.integers(2, 6)), [f"M{n}" for n in range(rng.integers(0, 3))]
    industries = [f"{n:02}" for n in range(count)]
    products = [f"p{n}" for n in range(count + 1)]  # the last one is only imported
    accounts = [*industries, *codes.FINAL_USES]
    at, good = accounts.index, rng.random(count + 1) < 0.5

    def draw(density):
        shape = (count + 1, len(accounts))
        cells = rng.lognormal(2, 1.2, shape) * (rng.random(shape) < density)
        cells[:, count:] *= 4
        cells[:, at("P52")] *= 0.1 * good * rng.choice([-1, 1], count + 1)
        cells[:, at("P51")] *= np.where(rng.random(count + 1) < 0.1, -0.02, 1)
        cells[good, at("P62")] = cells[~good, at("P61")] = cells[good, at("P32S13")] = 0
        cells[:, 0] *= no_inputs
        cells[:, at("P31S14")] += 2 * np.abs(cells.clip(max=0)).sum(1) + 1
        return cells

    no_inputs = rng.random() < 0.7
    domestic, imports = draw(0.6), draw(0.4)
    domestic[-1] = 0
    imports[~good, at("P62")] *= rng.random() < 0.3
    basic = (domestic + imports).clip(min=0)
    taxes = basic * rng.uniform(-0.05, 0.15, (count + 1, 1))
    paid = (
        basic[..., None] * good[:, None, None] * rng.uniform(0, 0.2, (count + 1, 1, len(margins)))
    )
    use = domestic + imports + taxes + paid.sum(2)

    mix = np.eye(count + 1, count) + 0.2 * (rng.random((count + 1, count)) < 0.3)
    mix[-1] = 1
    output = domestic.sum(1)[:, None] * mix / mix.sum(1, keepdims=True)
    margin_output = paid.sum((0, 1))[:, None] * rng.dirichlet(np.full(count, 0.5), len(margins))
    vat = 0.02 * use.sum(0).clip(min=0) * (rng.random(len(accounts)) < 0.5) * (rng.random() < 0.6)
    made = output.sum(0) + margin_output.sum(0)
    added = made - (use.sum(0) + vat)[:count]
    primary = np.zeros((7, len(accounts)))
    primary[0] = vat
    if rng.random() < 0.7:
        primary[1:5, :count] = np.outer([0.3, 0.02, -0.01, 0.1], made)
        primary[5, :count] = added - primary[1:5, :count].sum(0)
    else:
        primary[6, :count] = added

    total = imports.sum(1)
    columns = np.column_stack([output, total * good, total * ~good, taxes.sum(1), paid.sum(1)])
    kinds = [*np.where(good, "good", "service"), *["margin"] * len(margins)]
    tables = {
        "industries": pd.DataFrame({"code": industries, "label": industries}),
        "products": pd.DataFrame({"code": products + margins, "label": "x", "kind": kinds}),
        "supply": pd.concat(
            [
                long("supply", columns, products, [*industries, "P71", "P72", "D21X31", *margins]),
                long("supply", margin_output, margins, industries),
            ]
        ),
        "use": long("use", use, products, accounts),
        "primary_inputs": long("primary_inputs", primary, ["D211", *codes.COMPONENTS], accounts),
    }
    matrices = {
        "use_imports": long("use_imports", imports, products, accounts),
        "use_taxes": long("use_taxes", taxes, products, accounts),
        "use_margins": long("use_margins", paid, products, accounts, margins),
    }
    tables |= {name: rows for name, rows in matrices.items() if len(rows) and rng.random() < 0.6}
    sizes = {"B1G": added, "P1": made, "D1": primary[1, :count], "EMP": made, "P51": made / 5}
    return tables, industries, sizes


def _regional_accounts(rng, regions, industries, groups, sizes):
    weight = rng.lognormal(0, 1.2, (len(regions), 1))
    share = weight * rng.lognormal(0, 0.8, (len(regions), len(industries)))
    share[1:, 1:] *= rng.random((len(regions) - 1, len(industries) - 1)) < 0.85
    share /= share.sum(0)
    rows = []
    keys = [str(rng.choice(["B1G", "B1G", "P1", "EMP", "GDP"]))]
    keys += [
        v for v in ("D1", "EMP", "P51", "POP", "P31S14") if rng.random() < 0.4 and v not in keys
    ]
    for variable in keys:
        if variable not in sizes:
            totals = weight[:, 0] * rng.uniform(80, 120, len(regions))
            rows += [(r, variable, "total", "", v) for r, v in zip(regions, totals, strict=True)]
            continue
        values = share * sizes[variable] * rng.uniform(0.98, 1.02, share.shape)
        style = rng.choice(["codes", "groups", "uneven"], p=[0.45, 0.45, 0.1])
        for n, region in enumerate(regions):
            grouped = style == "groups" or (style == "uneven" and n % 2)
            for name, members in (groups if grouped else {c: [c] for c in industries}).items():
                value = values[n, np.isin(industries, members)].sum()
                hidden = n > 0 and name != industries[0] and name != "first" and rng.random() < 0.03
                rows.append((region, variable, "industry", name, np.nan if hidden else value))
    return rows


TINY = {
    "regions": "code,label; N,North; S,South",
    "industries": "code,label,role; A,Making,; T,Trade,retail; G,Government,public_administration",
    "products": "code,label,kind; g,Goods,good; s,Services,service; m,Margins,margin",
    "supply": "product,account,value; g,A,200; g,P71,60; g,D21X31,10; g,m,30; m,T,30;"
    "s,G,80; s,T,20; s,P72,20",
    "use": "product,account,value; g,A,50; g,T,10; g,G,10; g,P31S14,130; g,P51,40; g,P61,60;"
    "s,A,30; s,T,10; s,G,10; s,P31S14,20; s,P32S13,40; s,P62,10",
    "primary_inputs": "component,account,value; D211,P31S14,15; D1,A,60; D1,T,20; D1,G,40;"
    "P51C,A,20; P51C,G,20; B2A3N,A,40; B2A3N,T,10",
    "use_imports": "product,account,value; g,A,20; g,P31S14,20; g,P51,10; g,P61,10; s,A,20",
    "use_taxes": "product,account,value; g,P31S14,10",
    "use_margins": "product,account,margin,value; g,P31S14,m,25; g,P61,m,5",
}
ACCOUNTS = (
    "region,variable,by,code,value; N,B1G,industry,A,90; S,B1G,industry,A,30; N,B1G,industry,T,15;"
    "S,B1G,industry,T,15; N,B1G,industry,G,15; S,B1G,industry,G,45; N,POP,total,,1; S,POP,total,,1"
)


def tiny_economy(folder, accounts="", settings="", **changes):
    """Two regions and three industries, small enough to work by hand.

    North has 3/4 of A, 1/2 of T, 1/4 of G, and half of the people. `accounts` adds regional
    figures; a table set to None is left out.
    """
    tables = {**TINY, "regional_accounts": f"{ACCOUNTS};{accounts}".strip(";"), **changes}
    return write_dataset(folder, settings, **{k: v for k, v in tables.items() if v is not None})


def stage(dataset, until=4):
    """Compile a dataset into a folder beside it, and return its staged tables."""
    with new_run(dataset, dataset.parent / "staging", dataset.parent / "outputs", until) as run:
        for phase in phases_of(run.folder):
            for step in phase.stages:
                run_stage(run.folder, step.name)
    return Staged(run)
