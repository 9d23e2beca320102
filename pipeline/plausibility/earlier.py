"""The regions' shares against those of the dataset's newest release."""

from pathlib import Path

import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.errors import InputError
from pipeline.accounts.findings import Check
from pipeline.accounts.labelled import Array, at, codes_where, is_largest, positive_part, shares
from pipeline.accounts.tables import PAIR, RegionalTables
from pipeline.plausibility.judge import Judge
from pipeline.publish.reading import Release, open_release
from pipeline.publish.release import release_ids

_FINAL_USES = (codes.HOUSEHOLDS, codes.GOVERNMENT_INDIVIDUAL, codes.INVESTMENT, *codes.EXPORTS)
_SERIOUS_TIMES = 3  # the allowed change
_MODELLED = 4  # how many times more than a variable of the accounts trade may change


def newest_release(judge: Judge, outputs: Path) -> Release | None:
    """None if there is none that opens, or if it has other regions."""
    home = outputs / judge.dataset.name
    try:
        release = open_release((home / release_ids(home)[-1]).absolute())
        is_alike = set(release.table("regions")["code"]) == set(judge.space.regions)
    except (IndexError, InputError):
        return None
    return release if is_alike else None


def check_regional_change(judge: Judge, tables: RegionalTables, release: Release) -> None:
    """Shares are compared within each code that both have, so growth and merges do not count.

    A change from a release that was itself in doubt may be a correction, and is never serious.
    """
    space = judge.space
    try:
        supply, use = (release.table(f"regional_{name}") for name in ("supply", "use"))
    except InputError:
        return

    def column(rows: pd.DataFrame, account: str) -> Array:
        return space.pivot(rows[rows["account"] == account], region="region", product="product")

    before = space.pivot(supply, region="region", industry="account")
    pairs = {codes.OUTPUT: (tables.output.sum("product"), before)}
    pairs |= {name: (at(tables.use, account=name), column(use, name)) for name in _FINAL_USES}
    pairs[codes.GOODS_IMPORTS] = tables.goods_imports, column(supply, codes.GOODS_IMPORTS)
    for variable, (now, then) in pairs.items():
        now, then = positive_part(now), positive_part(then)
        (axis,) = (name for name in now.axes.names if name != "region")
        amounts = now.sum("region") * then.any("region")
        moved = (shares(now, over="region") - shares(then, over="region")) * amounts
        share = abs(moved).sum() / 2 / amounts.sum() if amounts.any() else 0.0
        if share > judge.limits.release_change:
            region, code = (
                codes_where(is_largest(abs(moved).sum_by(name), over=name))[0]
                for name in ("region", axis)
            )
            judge.weigh(
                Check.EARLIER_RELEASE,
                variable,
                f"Of {codes.named(variable)}, {share:.0%} lies in other regions than in release "
                f"{release.id}, most of all in region {region} and {axis} {code}. `irio diff` "
                "shows what has changed.",
                share * amounts.sum() / judge.value_added,
                is_clear=share > _SERIOUS_TIMES * judge.limits.release_change
                and not release.warnings,
            )


def check_trade_change(judge: Judge, flows: Array, release: Release) -> None:
    """The flows between each two regions, as shares of output."""
    try:
        trade, supply = release.table("trade"), release.table("regional_supply")
        made = supply["value"][supply["account"].isin(release.table("industries")["code"])].sum()
    except InputError:
        return
    then = judge.space.pivot(trade, from_region="from_region", to_region="to_region") / (made or 1)
    now = flows.sum("product") / judge.dataset.output
    moved, usual = abs(now - then).sum(*PAIR), max(now.sum(), then.sum())
    if moved > _MODELLED * judge.limits.release_change * usual:
        judge.weigh(
            Check.EARLIER_RELEASE,
            codes.OUTFLOWS,
            f"Trade between regions is {now.sum():.1%} of output, against {then.sum():.1%} in "
            f"release {release.id}, and its flows differ by {moved / usual:.0%}. Check what has "
            "changed in the geography, the settings or the VAT file: `irio diff` shows it.",
            moved,
            is_clear=False,
        )
