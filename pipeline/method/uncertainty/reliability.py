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
from pipeline.accounts.shares import ratio
from pipeline.accounts.space import Floats, Mask
from pipeline.accounts.tables import NationalTables
from pipeline.method.regional.figures import read_figures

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
class Errors:
    output: Floats  # by industry: a region's share of it
    input_share: Floats  # by industry: the odds of domestic inputs in its output
    input_mix: float  # one product among a regional industry's inputs
    final_use: Floats  # by final use: a region's share of one product
    trade: Floats  # by product: the part of the trade model's errors that remains

    @classmethod
    def of(
        cls, dataset: Dataset, national: NationalTables, evidence: pd.DataFrame, from_vat: Mask
    ) -> Self:
        """`evidence` is the run's log of it, and `from_vat` marks the VAT file's products."""
        count, rows = len(dataset.space.industries), dataset.tables["regional_accounts"]
        given = rows.dropna(subset="value").groupby("by")["variable"].agg(set)
        observed = set(evidence.loc[evidence["evidence"] == FIRM_EXTRACTS, "estimate"])
        sourced = set(evidence.loc[evidence["evidence"] != KEY, "estimate"])

        inputs = national.use.data[:, :count].sum(0)
        imported = (national.goods_imports + national.service_imports).data[:, :count].sum(0)
        known_inputs = {codes.OUTPUT, codes.INTERMEDIATE_USE} & given.get("industry", set())
        seen_imports = codes.GOODS_IMPORTS in observed
        input_share = np.hypot(
            _INPUT_SHARE_GIVEN if known_inputs else _INPUT_SHARE_KEYED,
            (_IMPORT_SHARE_SEEN if seen_imports else _IMPORT_SHARE_KEYED)
            * np.sqrt(ratio(imported, inputs).clip(0, 1)),
        )
        final_use = [
            _GIVEN if use in given.get("product", ()) else _SOURCE if use in sourced else _KEYED
            for use in codes.FINAL_USES
        ]
        return cls(
            output=_output_errors(dataset, national),
            input_share=input_share,
            input_mix=_MIX_SURVEYED if codes.INTERMEDIATE_USE in observed else _MIX_NATIONAL,
            final_use=np.array(final_use),
            trade=np.where(from_vat, _TRADE_WITH_VAT, 1.0),
        )


def _output_errors(dataset: Dataset, national: NationalTables) -> Floats:
    """Each industry takes the error of the best figures that cover it."""
    output = np.abs(national.output.data).sum(0)
    added = np.abs(national.value_added.data.sum(0))
    errors = np.full(len(output), _BY_TOTALS)
    for variable, error in _OUTPUT_BY.items():
        figures = read_figures(dataset, variable, "industry", list(dataset.space.industries))
        if figures is None:
            continue
        members = figures.members[~np.isnan(figures.values)]
        rest_of_group = 1 - ratio(output, (members @ output)[:, None])
        hidden = ratio((members * rest_of_group).sum(0), members.sum(0), np.inf)
        # Value added is a part of output, and the key only guesses the rest.
        guessed = 1 - ratio(added, output).clip(0, 1) * (variable == codes.VALUE_ADDED)
        own = np.maximum(error * guessed, _GIVEN)
        errors = np.minimum(errors, np.hypot(own, _WITHIN_GROUP * hidden))
    return errors
