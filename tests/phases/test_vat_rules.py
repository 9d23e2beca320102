"""How far the VAT file decides where a user buys, worked by hand for two regions."""

import numpy as np
from numpy.testing import assert_allclose

from pipeline.accounts.labelled import Array, at, axis_of, full, plain
from pipeline.accounts.space import BUSINESS, BUYERS, CONSUMER
from pipeline.accounts.tables import PAIR
from pipeline.method.allocation.vat_origins import vat_origins
from pipeline.method.regional.vat_flows import _drawn_to_recorded
from tests.phases.arrays import labelled

RESOURCE, ACCOUNT = axis_of("resource", ["P1"]), axis_of("account", ["P51", "P52"])


def table(values, *axes, more=()):
    found = at(labelled(np.array(values, float), *axes), product="p")
    return full([*found.axes, *more], found)


def test_businesses_buy_the_rest_of_a_service_where_the_file_shows_them_buying():
    # The model gives A three quarters of every market. The file shows A buying from B alone.
    supply, recorded = table([30, 10], "from_region"), table([[0, 0], [8, 0]], *PAIR)
    alike = table(np.ones((2, 2)), *PAIR, more=[axis_of("buyer", BUYERS)])
    drawn = _drawn_to_recorded(alike, supply, recorded)
    origins = plain(at(drawn, buyer=BUSINESS) * supply, *PAIR)
    assert_allclose(origins, [[0.05 * 0.75, 0.75], [0.95 + 0.05 * 0.25, 0.25]])
    assert (at(drawn, buyer=CONSUMER) == 1).all()


def test_a_use_follows_the_file_by_nine_tenths_of_what_the_file_shows_of_it():
    # Every use is 10. The file shows only that A buys 5 of its investment from B. So 0.45 of that
    # use follows the file, and all else the model, which halves every purchase.
    invested = Array([1, 0], [ACCOUNT])
    found = vat_origins(
        sellers=table([[0, 0], [5, 0]], *PAIR) * invested,
        sources=table(np.eye(2), *PAIR, more=[RESOURCE]),
        resources=table([17.75, 22.25], "from_region", more=[RESOURCE]),
        modelled=table(np.full((2, 2), 0.5), *PAIR, more=[RESOURCE, ACCOUNT]),
        flows=table([[7.75, 10], [12.25, 10]], *PAIR),
        purchases=table([10, 10], "to_region", more=[RESOURCE, ACCOUNT]),
    )
    from_b = plain(at(found, resource="P1", from_region="B"), "to_region", "account")
    assert_allclose(from_b, [[0.45 + 0.55 / 2, 0.5], [0.5, 0.5]])
