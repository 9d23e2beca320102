"""The paper's tables 1 and 3, for a run. Each is ready to print: labels first, then numbers."""

import pandas as pd

from pipeline.accounts import codes
from pipeline.method.symmetric.aggregate import EXPORTS, FINAL_USE, SECTORS
from pipeline.review.terms import BALANCING_STEPS
from pipeline.store.staged import Staged

OTHERS = "(others)"
IOT_REGIONS, BALANCING_REGIONS = 4, 12  # the most that tables 1 and 3 show
STEP_NAMES = dict(
    zip(
        codes.BALANCING_STEPS,
        ("initial", "EQFICHES", "indifference", "c-SDP", "SDP-min"),
        strict=True,
    )
)
STEP_LEGEND = {name: f"{name}: {BALANCING_STEPS[step]}." for step, name in STEP_NAMES.items()}
"""What each of the paper's names for the steps means."""

STEPS_NOTE = (
    "In a region's row, surpluses of some products offset deficits of others, so it can grow while "
    "the imbalances shrink. Trade here still includes what only passes through a region, which is "
    "rerouted later."
)
IOT_LEGEND = (
    f"Rows sell and columns buy. {SECTORS[0]}: the industries that make goods or, for imports, the "
    f"goods. {SECTORS[1]}: services. {FINAL_USE}: consumption and capital formation."
)
_ROW_NAMES = {
    codes.IMPORTS_BLOCK: "Imports",
    codes.TAXES_BLOCK: "Taxes on products",
    codes.VALUE_ADDED_BLOCK: "Value added",
}


def shown_regions(staged: Staged, most: int) -> dict[str, str]:
    """The name under which each region is shown: beyond `most`, the smallest are summed."""
    regions = staged.space.regions
    size = staged.array("production", "output").data.sum((1, 2))
    largest = set((-size).argsort(kind="stable")[: most - (len(regions) > most)])
    shown = {code: code for n, code in enumerate(regions) if n in largest}
    return shown | {code: OTHERS for code in regions if code not in shown}


def region_legend(staged: Staged, most: int) -> str:
    """The names of the regions that a table of at most `most` shows by their codes."""
    rows, shown = staged.dataset.tables["regions"], shown_regions(staged, most)
    labels = {
        code: label
        for code, label in zip(rows["code"], rows["label"].fillna(""), strict=True)
        if shown[code] == code and label not in ("", code)
    }
    if OTHERS in shown.values():
        labels[OTHERS] = "all other regions together"
    return " ".join(f"{code}: {label}." for code, label in labels.items())


def aggregated_iot(staged: Staged, most: int = IOT_REGIONS) -> pd.DataFrame | None:
    """Table 1: the input-output table for two broad sectors. None before phase 4."""
    cells = staged.frame("iot", "aggregated")
    if cells is None:
        return None
    shown = shown_regions(staged, most)
    regions = list(dict.fromkeys(shown.values()))
    origin = cells["from_region"].map(shown).fillna(cells["block"].map(_ROW_NAMES))
    row = (origin + " " + cells["from_code"]).str.strip()
    column = (cells["to_region"].map(shown) + " " + cells["to_code"]).mask(
        cells["to_code"] == EXPORTS, EXPORTS
    )
    industries = [f"{region} {sector}" for region in regions for sector in SECTORS]
    imports, *primary = _ROW_NAMES.values()
    table = (
        cells["value"]
        .groupby([row, column])
        .sum()
        .unstack(fill_value=0.0)
        .reindex(
            index=[*industries, *(f"{imports} {sector}" for sector in SECTORS), *primary],
            columns=[*industries, *(f"{region} {FINAL_USE}" for region in regions), EXPORTS],
            fill_value=0.0,
        )
    )
    table["Total"] = table.sum(axis=1)
    table.loc["Total"] = table.sum().drop("Total")
    return table.rename_axis(index="", columns=None).reset_index()


def balancing_steps(staged: Staged, most: int = BALANCING_REGIONS) -> pd.DataFrame | None:
    """Table 3: each region's imbalance, and all flows, after each step. None before phase 2."""
    shown, columns = shown_regions(staged, most), {}
    for step, name in STEP_NAMES.items():
        if (rows := staged.frame(step, "imbalances")) is not None:
            by_region = rows["imbalance"].groupby(rows["region"].map(shown)).sum()
            by_region = by_region.reindex(dict.fromkeys(shown.values()), fill_value=0.0)
            totals = {
                "Imbalances, signs ignored": rows["imbalance"].abs().sum(),
                "All trade between regions": rows["outflow"].sum(),
            }
            columns[name] = pd.concat([by_region, pd.Series(totals)]).astype(float)
    return pd.DataFrame(columns).rename_axis("").reset_index() if columns else None


def warnings(staged: Staged) -> pd.DataFrame:
    """Every warning of the run, most serious first, with the columns severity, stage, message."""
    rows = staged.log("warnings").reindex(columns=["severity", "stage", "message"])
    rank = {"serious": 0, "warning": 1, "note": 2}
    return rows.sort_values("severity", key=lambda names: names.map(rank), kind="stable")
