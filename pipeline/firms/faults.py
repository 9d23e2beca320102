"""What can be wrong with a line of an extract, the rule for each kind, and when the run stops."""

from enum import Enum

import pandas as pd

from pipeline.accounts.errors import InputError
from pipeline.firms.workspace import Workspace, national_supply

COLUMNS = {
    "extract": "str", "kind": "str", "rule": "str", "lines": "int64", "value": "float64",
    "share": "float64",
}  # fmt: skip

# An extract worth this many times national supply is taken to be in another unit.
_WRONG_UNIT = 20


class Kind(Enum):
    """A kind of line that is not taken as it stands. A line is counted under one kind only.

    A kind with a remedy is a fault, and counts towards the limit. The others are ordinary.
    """

    NO_VALUE = ("no usable value", "left out", "Fill in the values, in the dataset's unit")
    NO_IDENTIFIER = ("no identifier", "left out", "Give each firm its identifier")
    DUPLICATE_FIRM = (
        "duplicate firm",
        "the most complete row counts, then the largest",
        "Keep one row for each firm",
    )
    DUPLICATE_LINE = ("duplicate line", "counted once", "Remove the repeated rows")
    UNKNOWN_FIRM = (
        "unknown firm",
        "left out",
        "Add the firms to the register, and write identifiers alike in all extracts",
    )
    NO_INDUSTRY = (
        "firm without an industry",
        "left out",
        "Give the firms an industry of the dataset in the register",
    )
    NO_REGION = (
        "firm without a region",
        "left out",
        "Give the firms an establishment, or a region in the register",
    )
    UNKNOWN_CODE = ("unknown code", "left out", "Use the codes of the dataset's own lists")
    UNKNOWN_CN8 = ("CN8 code not in cn8_products", "left out", "Add the codes to cn8_products")
    NO_PARTNERS = (
        "fiscal representative without partners",
        "left out",
        "Add the representatives' lines to the VAT file",
    )
    SELF_DELIVERY = ("self-delivery", "left out", "Remove lines whose supplier is the customer")
    CREDIT_NOTE = (
        "credit note",
        "deducted, but never below zero",
        "Check the signs, or net credit notes against their invoices",
    )
    NEGATIVE_WAGES = ("negative wage bill", "left out", "Check the signs")
    NO_ESTABLISHMENT = ("firm without establishments", "placed in the register's region", "")
    UNKNOWN_SITE = ("establishment not listed", "counts for the whole firm", "")
    UNKNOWN_NACE = ("NACE code not in nace_products", "sells what its industry sells", "")
    NON_RESIDENT = ("non-resident", "left out", "")
    REPRESENTATIVE = ("fiscal representative", "its foreign trade passes to its VAT partners", "")
    UNTRACED = ("fiscal representative, no VAT file", "left out", "")

    def __init__(self, label: str, rule: str, remedy: str) -> None:
        self.label, self.rule, self.remedy = label, rule, remedy

    def __str__(self) -> str:
        """Its number, by which SQL knows it."""
        return f"{list(Kind).index(self) + 1}::UTINYINT"


# The kind of a line that is taken as it stands.
SOUND = "0::UTINYINT"
# True of the lines that are summed.
USED = f"kind IN ({SOUND}, {Kind.CREDIT_NOTE}, {Kind.UNKNOWN_SITE})"


def tally(work: Workspace, extract: str, lines: str) -> list[tuple]:
    """Count and value the kinds among `lines`, a table with the columns `kind` and `amount`.

    A share is of the extract's absolute value. Lines that have no value are a share of its lines.
    """
    found = work.connection.execute(
        f"SELECT kind, count(*), coalesce(sum(abs(amount)), 0) FROM {lines} GROUP BY 1 ORDER BY 1"
    ).fetchall()
    all_lines, all_ticks = (sum(row[n] for row in found) for n in (1, 2))
    times = all_ticks * work.tick / national_supply(work.dataset)
    if times > _WRONG_UNIT and extract != "establishments":
        raise InputError(
            f"firms/{work.files[extract].name}: its values add up to over {_WRONG_UNIT} times "
            f"national supply. Give them in the dataset's unit ({work.dataset.unit})."
        )
    rows = []
    for number, count, ticks in found:
        if number:
            kind = list(Kind)[number - 1]
            by_value = all_ticks and kind is not Kind.NO_VALUE
            share = ticks / all_ticks if by_value else count / all_lines
            rows.append((extract, kind.label, kind.rule, count, ticks * work.tick, share))
    return rows


def fault_table(rows: list[tuple]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)


def judge(work: Workspace, table: pd.DataFrame) -> list[str]:
    """Refuse the extracts with more than the set share of faults, and warn of those past half."""
    limit = work.dataset.settings.firms.max_fault_share
    remedies = {kind.label: kind.remedy for kind in Kind if kind.remedy}
    faulty = table[table["kind"].isin(list(remedies))]
    warnings, refusals = [], []
    for extract, rows in faulty.groupby("extract", sort=False):
        rows = rows.sort_values("share", ascending=False, kind="stable")
        total = rows["share"].sum()
        kinds = ", ".join(f"{row.kind} {row.share:.1%}" for row in rows.itertuples())
        found = f"firms/{work.files[extract].name}: {total:.1%} of its value is faulty ({kinds})"
        if total > limit:
            refusals.append(
                f"{found}, and the limit is {limit:.1%}. {remedies[rows['kind'].iloc[0]]}, "
                "or raise max_fault_share under [firms] in dataset.toml."
            )
        elif total > limit / 2:
            warnings.append(f"{found}. Above {limit:.1%}, the run would stop.")
    if refusals:
        raise InputError(*refusals)
    return warnings
