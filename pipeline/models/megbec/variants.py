"""A shock against the baseline, year by year."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.accounts.errors import ComputationError, InputError
from pipeline.models.megbec import checks
from pipeline.models.megbec.elasticities import UNMATCHED
from pipeline.models.megbec.equations.reports import reported_regions
from pipeline.models.megbec.inputs import read_inputs
from pipeline.models.megbec.model import Model, baseline_paths, calibrate
from pipeline.models.megbec.sam.tables import read_tables
from pipeline.models.simulation.blocks import Paths
from pipeline.models.simulation.deviations import Indicator, Result, deviation_table
from pipeline.models.simulation.results import describe_release
from pipeline.models.simulation.shocks import Shock, shocked_paths
from pipeline.models.simulation.solver import simulate
from pipeline.publish.reading import Release

INDICATORS = (
    Indicator("gdp", "Real GDP at basic prices", headline=True),
    Indicator("consumption", "Real household consumption", headline=True),
    Indicator("investment", "Real investment", headline=True),
    Indicator("employment", "Employment", headline=True),
    Indicator("unemployment_rate", "Unemployment rate", "points", headline=True),
    Indicator("consumer_prices", "Consumer prices", headline=True),
    Indicator("gdp_market_prices", "GDP at market prices, over consumer prices"),
    Indicator("disposable_income", "Real disposable income"),
    Indicator("government_spending", "Real government consumption"),
    Indicator("capital", "Capital stock"),
    Indicator("exports", "Real exports"),
    Indicator("imports", "Real imports"),
    Indicator("outflows", "Real sales to other regions"),
    Indicator("inflows", "Real purchases from other regions"),
    Indicator("commuters", "Residents at work in other regions"),
    Indicator("real_wage", "Real wage"),
    Indicator("gdp_by_production", "Nominal GDP, by production"),
    Indicator("gdp_by_income", "Nominal GDP, by income"),
    Indicator("gdp_by_expenditure", "Nominal GDP, by expenditure"),
)
FLOORS = {"current_account": -np.inf, "import_duty": -1, "product_tax": -1, "production_tax": -1}
"""What each input must stay above. Those not named are indices, and must be positive."""


def run_variant(
    release: Release, shock: Shock, years: int, inputs: Path | None = None, check: bool = False
) -> Result:
    """Simulate from the release's year on. With `check`, also test the benchmark and numeraire."""
    model = calibrate(read_tables(release), read_inputs(inputs))
    span = list(range(release.year, release.year + years))
    baseline, variant = solve_both(model, shock, span)
    gaps = checks.accounting_gaps(model, baseline, variant)
    gaps |= checks.replication_gaps(model) if check else {}
    checks.require_passed(gaps)

    regions = reported_regions(model.base)
    elasticities = model.base.elasticities
    label = f"{release.dataset} (synthetic)" if release.synthetic else release.dataset
    return Result(
        title=f"MegBec on {label}: {shock.title}",
        indicators=INDICATORS,
        deviations=deviation_table(baseline, variant, INDICATORS, span, regions),
        facts={
            "model": "megbec",
            "release": describe_release(release),
            "shock": [asdict(change) for change in shock.changes],
            "years": span,
            "unknowns": sum(block.base.size for block in model.system.unknowns.values()),
            "checks": {name: gaps[name] for name in checks.LABELS if name in gaps},
            "basis": dict(model.base.sam.basis),
            "assumptions": model.base.inputs.assumptions,
            "inputs": model.base.inputs.checksums(),
            "notes": _notes(model),
        },
        tables={
            "industry_output": _by_industry(model, baseline, variant, span),
            "industry_parameters": elasticities.industries.reset_index(),
            "product_parameters": elasticities.products.reset_index(),
        },
    )


def solve_both(model: Model, shock: Shock, years: Sequence[int]) -> tuple[Paths, Paths]:
    """The baseline and the variant. A faulty shock is refused before anything is solved."""
    given = baseline_paths(model, len(years))
    shocked = shocked_paths(shock, model.shockable, years, given)
    for name, block in model.shockable.items():
        floor = FLOORS.get(name, 0)
        for year, cell in np.argwhere((shocked[name] <= floor) & (shocked[name] != given[name])):
            raise InputError(
                f"{shock.source}: {block.label(cell)} would be {shocked[name][year, cell]:g} in "
                f"{years[year]}; keep it above {floor}"
            )
    try:
        baseline = simulate(model.solver, years, given)
    except ComputationError as error:
        raise ComputationError(f"In the baseline, before any shock. {error}") from error
    return baseline, simulate(model.solver, years, shocked) if shock.changes else baseline


def _by_industry(model: Model, baseline: Paths, variant: Paths, years: list[int]) -> pd.DataFrame:
    """Real output in each region's industries, with its deviation in per cent."""
    cells = model.base.industries.to_frame(index=False)
    table = pd.DataFrame({"year": years}).merge(cells, how="cross")
    table["baseline"] = baseline["industry_output"].ravel()
    table["variant"] = variant["industry_output"].ravel()
    table = table[table["baseline"] != 0]
    return table.assign(deviation=100 * (table["variant"] / table["baseline"] - 1))


def _notes(model: Model) -> list[str]:
    """Where the release lacks something that the paper's model has."""
    base, notes = model.base, []
    for name in ("industries", "products"):
        sources = getattr(base.elasticities, name)["source"]
        if count := int((sources == UNMATCHED).sum()):
            notes.append(
                f"{count} of {len(sources)} {name} match no line of the paper's annex 5, and take "
                f"its medians. Match them in {name}.csv, under --inputs."
            )
    if not base.trades_abroad:
        notes.append("The release has no foreign trade, so consumer prices are the numeraire.")
    if not model.system.unknowns["closing_capital"].base.size:
        notes.append(
            "The release has no investment: capital follows population, and households' saving "
            "adjusts to close the model."
        )
    return notes
