"""Reading a report as its reader does."""

import html
import re

import pandas as pd

from pipeline.store.parquet import write_frame


def page(run):
    return (run.folder / "report.html").read_text("utf-8")


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def sections(run):
    """The text of each section by its anchor. No part of the report may have failed."""
    assert "could not be shown" not in page(run)
    found = re.findall(r'<section id="(\w+)"[^>]*>(.*?)</section>', page(run), re.DOTALL)
    return {anchor: words(markup) for anchor, markup in found}


def add_intervals(run, north="N", south="S"):
    """Give a run of the tiny economy made-up intervals."""
    trade = pd.DataFrame(
        [(None, north, south, 40.0, 50.0, 65.0), (None, south, north, 20.0, 30.0, 35.0)],
        columns=["product", "from_region", "to_region", "low", "median", "high"],
    )
    trade.loc[2] = ("g", north, south, 777.0, 888.0, 999.0)
    multipliers = pd.DataFrame(
        [(south, "T", 1.2, 1.25, 1.3), (north, "A", 1.3, 1.375, 1.5)],
        columns=["region", "industry", "low", "median", "high"],
    )
    write_frame(run.tables / "trade_intervals.parquet", trade, "")
    write_frame(run.tables / "multiplier_intervals.parquet", multipliers, "")
    run.update(draws=200)
