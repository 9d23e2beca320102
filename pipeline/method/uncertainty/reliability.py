"""How far each source may be off, by the evidence that the run had for it.

An error is the standard deviation of a logarithm: 0.1 is about a tenth either way.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pipeline.accounts import codes
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import FIRM_EXTRACTS, KEY
from pipeline.accounts.labelled import Array, dot, full, maximum, minimum, put, ratio, where
from pipeline.accounts.tables import NationalTables, Tables, table
from pipeline.method.regional.accounts.figures import read_figures

_GIVEN, _SOURCE, _KEYED = 0.02, 0.08, 0.15
_OUTPUT_BY = {
    codes.OUTPUT: _GIVEN,
    codes.VALUE_ADDED: _SOURCE,
    codes.COMPENSATION: _KEYED,
    codes.EMPLOYMENT: 0.2,
}
_WITHIN_GROUP = 0.3  # the output of an industry that is a small part of the group it is known by
_BY_TOTALS = 0.5  # the output of an industry, where only the regions' totals are known
_INPUT_SHARE_GIVEN, _INPUT_SHARE_KEYED = 0.05, 0.2
_IMPORT_SHARE_SEEN, _IMPORT_SHARE_KEYED = 0.1, 0.5  # times the root of the imported share
_MIX_SURVEYED, _MIX_NATIONAL = 0.25, 0.6
_TRADE_WITH_VAT = 0.4


@dataclass(frozen=True)
class Errors(Tables):
    input_mix: float  # of one product among a regional industry's inputs
    output: Array = table(("industry",), "Of a region's share of the industry")
    input_share: Array = table(("industry",), "Of the odds of domestic inputs in its output")
    final_use: Array = table(("account",), "Of a region's share of one product; 0 for industries")
    trade: Array = table(("product",), "The part of the trade model's errors that remains")

    @classmethod
    def of(
        cls, dataset: Dataset, national: NationalTables, evidence: pd.DataFrame, from_vat: Array
    ) -> Self:
        """`evidence` is the run's log of it, and `from_vat` marks the VAT file's products."""
        space, given = dataset.space, dataset.regional_figures
        observed = set(evidence.loc[evidence["evidence"] == FIRM_EXTRACTS, "estimate"])
        sourced = set(evidence.loc[evidence["evidence"] != KEY, "estimate"])

        imported = ratio(national.imports.sum("product"), national.use.sum("product")).clip(0, 1)
        known_inputs = any((v, "industry") in given for v in (codes.OUTPUT, codes.INTERMEDIATE_USE))
        of_inputs = _INPUT_SHARE_GIVEN if known_inputs else _INPUT_SHARE_KEYED
        of_imports = _IMPORT_SHARE_SEEN if codes.GOODS_IMPORTS in observed else _IMPORT_SHARE_KEYED
        input_share = np.sqrt(of_inputs**2 + of_imports**2 * imported)
        final_use = space.zeros("account")
        for use in codes.FINAL_USES:
            error = _SOURCE if use in sourced else _KEYED
            put(final_use, _GIVEN if (use, "product") in given else error, account=use)
        return cls(
            input_mix=_MIX_SURVEYED if codes.INTERMEDIATE_USE in observed else _MIX_NATIONAL,
            output=_output_errors(dataset, national),
            input_share=space.relabel(input_share, account="industry"),
            final_use=final_use,
            trade=where(from_vat, _TRADE_WITH_VAT, 1.0),
        )


def _output_errors(dataset: Dataset, national: NationalTables) -> Array:
    """Each industry takes the error of the best figures that cover it.

    That grows as the industry is a smaller part of its group. Value added is a part of output, so
    figures of it leave only the rest to be guessed.
    """
    output, added = abs(national.output).sum("product"), abs(national.value_added.sum("component"))
    errors = full(output.axes, _BY_TOTALS)
    for variable, error in _OUTPUT_BY.items():
        figures = read_figures(dataset, variable, "industry", dataset.space.axes["industry"])
        if figures is None:
            continue
        members = figures.members & ~figures.suppressed
        rest_of_group = 1 - ratio(output, dot(members, output, over="industry"))
        hidden = ratio((members * rest_of_group).sum("figure"), members.sum("figure"), np.inf)
        guessed = 1 - ratio(added, output).clip(0, 1) * (variable == codes.VALUE_ADDED)
        own = maximum(error * guessed, _GIVEN)
        errors = minimum(errors, np.sqrt(own**2 + (_WITHIN_GROUP * hidden) ** 2))
    return errors
