"""The resources that a use is met from at basic prices: output, imported goods and margins.

On the axis `resource` they have the codes P1, P71, and each margin's own.
"""

from pipeline.accounts import codes
from pipeline.accounts.labelled import Array, at, full, put
from pipeline.accounts.space import Space

OUTPUT, IMPORTS = codes.OUTPUT, codes.GOODS_IMPORTS
PRODUCT_ITSELF = (OUTPUT, IMPORTS)
"""The resources that are not margins."""


def by_resource(space: Space, output: Array, imports: Array, margins: Array) -> Array:
    """One array from three, with `output`'s axes. `margins` is by margin too."""
    result = full([space.axes["resource"], *output.axes], 0.0)
    put(result, output, resource=OUTPUT)
    put(result, imports, resource=IMPORTS)
    put(result, margins.rename("margin", "resource"), resource=space.margins)
    return result


def margins_in(space: Space, amounts: Array) -> Array:
    """The margins among amounts by resource, by margin."""
    return space.relabel(amounts, resource="margin")


def as_made(space: Space, amounts: Array) -> Array:
    """From resource and product bought to the product that a resident producer made.

    Imports drop out, and a margin moves from the goods that bear it to its own row.
    """
    margins = margins_in(space, amounts).sum("product")
    made = at(amounts, resource=OUTPUT).copy()
    put(made, margins.rename("margin", "product"), product=space.margins)
    return made
