"""What the method needs beside LArray's own arithmetic, all with axes by name.

LArray's operators and `.sum("region")` match axes by name, in whatever order they stand. So do
these functions. They refuse a plain numpy array, which could only be matched by position.
"""

from pipeline.accounts.labelled.arithmetic import (
    dot,
    is_largest,
    is_missing,
    maximum,
    minimum,
    negative_part,
    normalised,
    positive_part,
    ratio,
    shares,
    where,
)
from pipeline.accounts.labelled.cells import add_to, at, codes_where, put, rows_where
from pipeline.accounts.labelled.groups import Groups
from pipeline.accounts.labelled.layout import Array, Axis, axis_of, full, plain, zeros_like
from pipeline.accounts.labelled.pairs import (
    as_destination,
    as_origin,
    as_region,
    at_home,
    between_regions,
    inflows,
    outflows,
    reversed_pairs,
    with_home,
)
from pipeline.accounts.labelled.quick import summed, times

__all__ = [
    "Array",
    "Axis",
    "Groups",
    "add_to",
    "as_destination",
    "as_origin",
    "as_region",
    "at",
    "at_home",
    "axis_of",
    "between_regions",
    "codes_where",
    "dot",
    "full",
    "inflows",
    "is_largest",
    "is_missing",
    "maximum",
    "minimum",
    "negative_part",
    "normalised",
    "outflows",
    "plain",
    "positive_part",
    "put",
    "ratio",
    "reversed_pairs",
    "rows_where",
    "shares",
    "summed",
    "times",
    "where",
    "with_home",
    "zeros_like",
]
