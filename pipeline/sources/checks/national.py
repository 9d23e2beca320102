"""Checks of the national supply and use tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import listed
from pipeline.accounts.space import Floats
from pipeline.sources.checks.identity import Identity, Rounding, Terms, breach
from pipeline.sources.checks.subject import LISTS, Subject
from pipeline.sources.reading.aggregates import parts_of
from pipeline.sources.wording import amount, capped, quoted

_USES = ("use", "use_imports", "use_taxes", "use_margins")
_LARGEST_LINES = 30  # that are tried as aggregates of others
_MUCH_CLOSER = 10  # how many times the gaps must shrink for a table to be called transposed
_TRANSPOSED = "{} seems transposed: it fits, or nearly, with its products and industries swapped."


@dataclass(frozen=True)
class _Tables:
    """Supply and use by product and account, the industries first. Use is None if it is faulty."""

    supply: Floats
    use: Floats | None


def check_national(subject: Subject) -> None:
    """Refuse any gap in an identity beyond rounding. B1G beside its components is set aside."""
    if not subject.has(*LISTS):
        return
    _check_cells(subject)
    if not subject.has("supply"):
        return
    space, method = subject.space, subject.settings.method
    accounts = _supply_accounts(subject)
    supply = _matrix(subject, "supply", "product", space.products, "account", accounts)
    output = supply[:, : len(space.industries)].sum()
    if output <= 0:
        subject.fault(f"{subject.files['supply']} has no output. Give it by product and industry.")
        return
    rounding = Rounding(
        method.rounding_share, method.rounding_floor * output, method.rounding_share * output
    )
    if subject.has("primary_inputs"):
        _drop_value_added_totals(subject, rounding)
    tables = _Tables(supply, _use(subject, "use") if subject.has("use") else None)
    balances = list(_balances(subject, tables))
    cause = None
    if any(identity.broken(rounding).any() for identity in balances):
        cause = next(_shared_causes(subject, tables, balances, rounding), None)
    clue = _crossing(subject, tables, balances, rounding)
    faults = [breach(identity, rounding, cause, clue) for identity in balances]
    faults += [
        breach(identity, rounding, _transposed_matrix(subject, identity))
        for identity in _valuations(subject, supply)
    ]
    subject.found.faults.extend(filter(None, faults))
    _note_idle_industries(subject, supply)


def _supply_accounts(subject: Subject) -> tuple[str, ...]:
    return (*subject.space.industries, *codes.IMPORTS, codes.NET_TAXES, *subject.space.margins)


def _matrix(
    subject: Subject,
    name: str,
    down: str,
    rows: tuple[str, ...],
    across: str,
    columns: tuple[str, ...],
) -> Floats:
    table = subject.tables[name]
    where = [
        pd.Index(c, dtype=str).get_indexer(table[n]) for n, c in ((down, rows), (across, columns))
    ]
    inside = (where[0] >= 0) & (where[1] >= 0)
    cells = np.zeros((len(rows), len(columns)))
    np.add.at(cells, (where[0][inside], where[1][inside]), table["value"].to_numpy()[inside])
    return cells


def _use(subject: Subject, name: str) -> Floats:
    return _matrix(
        subject, name, "product", subject.space.products, "account", subject.space.accounts
    )


def _check_cells(subject: Subject) -> None:
    """Refuse figures in cells that the tables do not have."""

    def refuse(name: str, misplaced: pd.Series, column: str, why: str) -> None:
        rows = subject.tables[name][misplaced & (subject.tables[name]["value"] != 0)]
        if len(rows):
            found = listed(map(quoted, rows[column].unique()))
            subject.fault(f"{subject.where(name, rows)}: {found} {why}.")

    margins, tables = subject.space.margins, subject.tables
    for name in filter(subject.has, _USES if margins else ()):
        why = "is a margin, which has no use of its own. Move its direct sales to a service"
        refuse(name, tables[name]["product"].isin(margins), "product", why)
    if subject.has("supply"):
        supply = tables["supply"]
        other = supply["product"].isin(margins) & ~supply["account"].isin(subject.space.industries)
        why = "is a margin, which has only output. Remove its imports, taxes and negative margins"
        refuse("supply", other, "product", why)
    if subject.has("primary_inputs"):
        inputs = tables["primary_inputs"]
        final = inputs["account"].isin(codes.FINAL_USES) & (inputs["component"] != codes.VAT)
        why = f"is a final use, which has no value added. Give it only {codes.VAT}"
        refuse("primary_inputs", final, "account", why)


def _drop_value_added_totals(subject: Subject, rounding: Rounding) -> None:
    table, industries = subject.tables["primary_inputs"], subject.space.industries
    cells = _matrix(subject, "primary_inputs", "account", industries, "component", codes.COMPONENTS)
    parts, totals = cells[:, :-1], cells[:, -1]
    doubled = parts.any(axis=1) & (totals != 0)
    if not doubled.any():
        return
    file = subject.files["primary_inputs"]
    gross = np.abs(parts).sum(axis=1)
    unequal = doubled & (np.abs(parts.sum(axis=1) - totals) > rounding.allows(gross))

    def fault(i: int) -> str:
        return (
            f"{file}: industry {quoted(industries[i])} has {codes.VALUE_ADDED} {amount(totals[i])} "
            f"beside components that add up to {amount(parts[i].sum())}. Give {codes.VALUE_ADDED} "
            f"alone, or all its components, with {codes.OTHER_SUBSIDIES} negative."
        )

    if unequal.any():
        subject.found.faults.extend(capped(np.flatnonzero(unequal), file, fault))
        del subject.tables["primary_inputs"]
        return
    names = [industries[i] for i in np.flatnonzero(doubled)]
    total = (table["component"] == codes.VALUE_ADDED) & table["account"].isin(names)
    subject.tables["primary_inputs"] = table[~total]
    subject.note(
        f"{file}: {codes.VALUE_ADDED} of {listed(names)} is the sum of its components, and was set "
        "aside."
    )


def _balances(subject: Subject, tables: _Tables) -> Iterator[Identity]:
    """Supply is use for each product, and output is inputs for each industry."""
    if tables.use is None:
        return
    space, files, count = subject.space, subject.files, len(subject.space.industries)
    used = ~space.is_kind(codes.MARGIN)[:, None]
    yield Identity(
        "product",
        space.products,
        ("supply", "use"),
        [Terms(files["supply"], _supply_accounts(subject), tables.supply * used)],
        [Terms(files["use"], space.accounts, tables.use * used)],
    )
    if subject.has("primary_inputs"):
        rows = (codes.VAT, *codes.COMPONENTS)
        primary = _matrix(subject, "primary_inputs", "account", space.industries, "component", rows)
        yield Identity(
            "industry",
            space.industries,
            ("output", "inputs plus value added"),
            [Terms(files["supply"], space.products, tables.supply[:, :count].T)],
            [
                Terms(files["use"], space.products, tables.use[:, :count].T),
                Terms(files["primary_inputs"], rows, primary),
            ],
        )


def _valuations(subject: Subject, supply: Floats) -> Iterator[Identity]:
    """Margins are their output, and each valuation matrix sums to its columns of supply."""
    space, file, accounts = subject.space, subject.files["supply"], _supply_accounts(subject)

    def columns(*names: str) -> Terms:
        return Terms(file, names, supply[:, [accounts.index(name) for name in names]])

    output = supply[space.is_kind(codes.MARGIN), : len(space.industries)]
    produced = Terms(file, space.industries, output)
    charged = Terms(file, space.products, columns(*space.margins).cells.T)
    names = ("a margin's output", "its column")
    yield Identity("margin", space.margins, names, [produced], [charged])
    for name, totals in (("use_imports", codes.IMPORTS), ("use_taxes", (codes.NET_TAXES,))):
        if subject.has(name):
            matrix = Terms(subject.files[name], space.accounts, _use(subject, name))
            names = (" plus ".join(totals), f"the row of {name}")
            yield Identity("product", space.products, names, [columns(*totals)], [matrix])
    if subject.has("use_margins"):
        cells = space.pivot(
            subject.tables["use_margins"], margin="margin", product="product", account="account"
        )
        for margin, layer in zip(space.margins, cells.data, strict=True):
            matrix = Terms(subject.files["use_margins"], space.accounts, layer)
            names = (f"the margin {quoted(margin)} in supply", "in use_margins")
            yield Identity("product", space.products, names, [columns(margin)], [matrix])


def _shared_causes(
    subject: Subject, tables: _Tables, balances: list[Identity], rounding: Rounding
) -> Iterator[str]:
    """Mistakes that take both identities to see: a transposed table, or an aggregate."""
    space, count = subject.space, len(subject.space.industries)
    assert tables.use is not None
    gap = sum(np.abs(identity.gaps).sum() for identity in balances)
    for name in ("supply", "use"):
        turned = replace(tables, **{name: _transposed(subject, getattr(tables, name))})
        if sum(np.abs(i.gaps).sum() for i in _balances(subject, turned)) < gap / _MUCH_CLOSER:
            yield _TRANSPOSED.format(subject.files[name])
    sides = (
        ("product", space.products, np.hstack([tables.supply, tables.use])),
        (
            "industry",
            space.industries,
            np.vstack([tables.supply[:, :count], tables.use[:, :count]]).T,
        ),
    )
    for kind, labels, lines in sides:
        for i in np.argsort(-np.abs(lines).sum(axis=1))[:_LARGEST_LINES]:
            others = [*labels[:i], *labels[i + 1 :]]
            if parts := parts_of(lines[i], np.delete(lines, i, axis=0), others):
                yield (
                    f"The {kind} {quoted(labels[i])} is the sum of {parts}, and would count twice. "
                    "Remove this aggregate from every table."
                )


def _crossing(
    subject: Subject, tables: _Tables, balances: list[Identity], rounding: Rounding
) -> str | None:
    """Where one product and one industry have the same gap, their cell is at fault."""
    space = subject.space
    broken = [np.flatnonzero(identity.broken(rounding)) for identity in balances]
    if tables.use is not None and [len(lines) for lines in broken] == [1, 1]:
        (row,), (column,) = broken
        if np.isclose(balances[0].gaps[row], balances[1].gaps[column], rtol=0.05):
            gap = balances[0].gaps[row]
            use_is, supply_is = ("low", "high") if gap > 0 else ("high", "low")
            return (
                f"Look at the cell of product {quoted(space.products[row])} and industry "
                f"{quoted(space.industries[column])}. Either its use, "
                f"{amount(tables.use[row, column])}, is {amount(abs(gap))} too {use_is}, or its "
                f"supply, {amount(tables.supply[row, column])}, is that much too {supply_is}."
            )
    return None


def _transposed_matrix(subject: Subject, identity: Identity) -> str | None:
    (matrix,) = identity.right
    if identity.kind != "product":
        return None
    turned = replace(identity, right=[replace(matrix, cells=_transposed(subject, matrix.cells))])
    closer = np.abs(turned.gaps).sum() < np.abs(identity.gaps).sum() / _MUCH_CLOSER
    return _TRANSPOSED.format(matrix.file) if closer else None


def _transposed(subject: Subject, cells: Floats) -> Floats:
    """The table with products and industries swapped, where they have the same codes."""
    space = subject.space
    rows = space.positions("product", space.industries)
    columns = np.flatnonzero(rows >= 0)
    block = np.ix_(rows[columns], columns)
    turned = cells.copy()
    turned[block] = cells[block].T
    return turned


def _note_idle_industries(subject: Subject, supply: Floats) -> None:
    """A footer that was taken for an industry would show here."""
    industries = subject.space.industries
    if idle := [quoted(code) for i, code in enumerate(industries) if not supply[:, i].any()]:
        subject.note(f"{subject.files['industries']}: supply has no output of {listed(idle)}.")
