"""The national valuation matrices, estimated where the dataset has none."""

from dataclasses import dataclass

import numpy as np

from pipeline.accounts import codes, roles
from pipeline.accounts.dataset import Dataset
from pipeline.accounts.journal import KEY, OTHER_SOURCE, Journal
from pipeline.accounts.shares import fill, ratio
from pipeline.accounts.space import Floats, Mask, Space

_RETAIL_OUTSIDE_HOUSEHOLDS = 0.05  # a retail margin's rate on other users, against households'
_TAX_OUTSIDE_HOUSEHOLDS = 0.25  # the same for taxes, where they hold VAT


@dataclass(frozen=True)
class Valuation:
    """The valuation columns of the supply table, and the matrices behind them where given."""

    goods_imports: Floats
    service_imports: Floats
    taxes: Floats
    margins: Floats  # product, margin
    use_imports: Floats | None
    use_taxes: Floats | None
    use_margins: Floats | None

    def total(self) -> Floats:
        return self.goods_imports + self.service_imports + self.taxes + self.margins.sum(1)

    def known(self) -> Floats | float:
        """The part of each use that the given matrices account for."""
        margins = None if self.use_margins is None else self.use_margins.sum(2)
        return sum((m for m in (self.use_imports, self.use_taxes, margins) if m is not None), 0.0)


def complete_valuation(
    dataset: Dataset, output: Floats, use: Floats, given: Valuation, journal: Journal
) -> tuple[Floats, Floats, Floats, Floats]:
    """The use of imported goods, imported services, net taxes and margins.

    A missing layer goes by use, within what the other layers leave of each cell. Exports take a
    reduced share of imported goods, and taxes or imported services only when nothing else can.
    Negative imports go to inventories, so that no user gets a negative input.
    """
    space = dataset.space
    room = use - given.known()
    at_home = _weights(space, exports=0)
    for name, total in [
        ("use_imports", given.goods_imports + given.service_imports),
        ("use_taxes", given.taxes),
        ("use_margins", given.margins),
    ]:
        if name in dataset.tables:
            journal.used(name, OTHER_SOURCE, "the national matrix")
        elif total.any():
            journal.used(name, KEY, "the product's use")
            journal.warn(f"The dataset has no {name}, so that matrix is estimated from use.")

    taxes = given.use_taxes
    if taxes is None:
        holds_vat = not (dataset.tables["primary_inputs"]["component"] == codes.VAT).any()
        rates = _weights(space, exports=0, others=_TAX_OUTSIDE_HOUSEHOLDS if holds_vat else 1)
        rates[space.column(codes.INVENTORIES)] = 0
        taxes = fill(given.taxes, rates * use, room)
        room = room - taxes

    margins = given.use_margins
    if margins is None:
        margins = np.zeros((*use.shape, len(space.margins)))
        retail = roles.retail_margins(space, output)
        for m in sorted(range(len(retail)), key=lambda m: (not retail[m], space.margins[m])):
            rates = (
                _weights(space, 0, _RETAIL_OUTSIDE_HOUSEHOLDS) if retail[m] else _weights(space, 1)
            )
            margins[..., m] = fill(given.margins[:, m], rates * room, room)
            room = room - margins[..., m]

    imports = given.use_imports
    if imports is None:
        total = given.goods_imports + given.service_imports
        withdrawn = room.clip(max=0) * ratio(total, room.sum(1)).clip(0, 1)[:, None]
        resold = _weights(space, exports=dataset.settings.method.reexport_rate)
        rates = np.where((given.goods_imports > given.service_imports)[:, None], resold, at_home)
        imports = withdrawn + fill(total.clip(min=0) - withdrawn.sum(1), rates * room, room)
        imports[:, space.column(codes.INVENTORIES)] += total.clip(max=0)
    layers = np.dstack([imports, taxes, margins])
    estimated = [given.use_imports, given.use_taxes, *[given.use_margins] * len(space.margins)]
    _leave_no_domestic_use(use, layers, [m is None for m in estimated], np.abs(output).sum(1) == 0)
    goods, services = _split_imports(space, layers[..., 0], given)
    return goods, services, layers[..., 1], layers[..., 2:]


def _leave_no_domestic_use(
    use: Floats, layers: Floats, estimated: list[bool], unmade: Mask
) -> None:
    """What the layers leave of a product without output sums to zero. Fold it into one of them.

    The largest estimated layer takes it. If all are given it is rounding, and imports do.
    """
    products = np.flatnonzero(unmade)
    largest = (np.abs(layers[products]).sum(1) * estimated).argmax(1)
    layers[products, :, largest] += use[products] - layers[products].sum(2)


def _weights(space: Space, exports: float, others: float = 1.0) -> Floats:
    """A rate by account, against that of households."""
    weights = np.full(len(space.accounts), float(others))
    weights[space.column(codes.HOUSEHOLDS)] = 1
    weights[space.column(codes.GOODS_EXPORTS) :] = exports
    return weights


def _split_imports(space: Space, imports: Floats, given: Valuation) -> tuple[Floats, Floats]:
    """Tell goods from services. Where a product has both, stocks and re-exports are goods."""
    weights = _weights(space, exports=0)
    weights[space.column(codes.INVENTORIES)] = 0
    weights[space.column(codes.SERVICE_EXPORTS)] = 1
    mixed = fill(given.service_imports, weights * imports, imports)
    only_services = (given.goods_imports == 0) & (
        (given.service_imports != 0) | space.is_kind(codes.SERVICE)
    )
    services = np.where(only_services[:, None], imports, mixed)
    return imports - services, services
