"""An array survives the way through a long table, whatever the table's order and row groups."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from pipeline.accounts.labelled import Array, axis_of
from pipeline.store import threads
from pipeline.store.cells import cells, dense, read_cells

VALUES = arrays(float, array_shapes(max_dims=4, max_side=4), elements=st.sampled_from([0, -2, 0.1]))


def labelled(values):
    codes = ["01", "1", "é'", " "]
    return Array(values, [axis_of(f"axis{n}", codes[:size]) for n, size in enumerate(values.shape)])


@settings(max_examples=50)
@given(VALUES)
def test_the_cells_are_those_that_are_not_zero_under_their_own_codes(values):
    array = labelled(values).transpose()
    expected = [
        ("b", None, *(axis.labels[n] for axis, n in zip(array.axes, place, strict=True)), value)
        for place, value in np.ndenumerate(array.data)
        if value
    ]
    table = cells(array, block="b", nothing=None)
    assert [tuple(row.values()) for row in table.to_pylist()] == expected
    assert dense(table, list(array.axes)).equals(array)


@settings(max_examples=50)
@given(VALUES, st.randoms(use_true_random=False))
def test_a_file_in_any_order_fills_the_codes_that_are_asked_for(tmp_path_factory, values, random):
    array, path = labelled(values), tmp_path_factory.getbasetemp() / "cells.parquet"
    table = cells(array)
    order = pa.array(random.sample(range(len(table)), len(table)), pa.int64())
    pq.write_table(table.take(order), path, row_group_size=3)
    chosen = [random.sample(range(size), random.randint(1, size)) for size in values.shape]
    layout = {
        axis.name: [*axis.labels[own].tolist(), "absent"]
        for axis, own in zip(array.axes, chosen, strict=True)
    }
    expected, cut = np.pad(values[np.ix_(*chosen)], (0, 1)), random.randint(1, len(chosen[-1]))
    ((whole,),), ((left, right),) = read_cells(path, [layout]), read_cells(path, [layout], cut)
    np.testing.assert_array_equal(whole, expected)
    np.testing.assert_array_equal(left, expected[..., :cut])
    np.testing.assert_array_equal(right, expected[..., cut:])


def test_a_row_without_a_code_is_left_out(tmp_path):
    pq.write_table(pa.table({"region": ["N", None, "S"], "value": [1.0, 2, 3]}), tmp_path / "t")
    assert read_cells(tmp_path / "t", [{"region": ["S", "N"]}])[0][0].tolist() == [3, 1]


def test_an_error_in_a_thread_reaches_the_caller_in_its_turn(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 3)
    results = threads.in_order(lambda number: 6 // number, [1, 2, 3, 6, 0, 1])
    assert [next(results) for _ in range(4)] == [6, 3, 2, 1]
    with pytest.raises(ZeroDivisionError):
        next(results)
