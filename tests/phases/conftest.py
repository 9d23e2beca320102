import pytest

from tests.economies import stage, tiny_economy


@pytest.fixture
def tiny(tmp_path):
    """Compile a variant of the hand-worked economy up to a phase."""

    def compile_variant(until=1, **changes):
        return stage(tiny_economy(tmp_path / "tiny", **changes), until)

    return compile_variant


@pytest.fixture
def cell():
    """Read a staged array at some labels; the axes left out stay whole."""

    def read(staged, stage_name, table, **labels):
        array = staged.array(stage_name, table)
        index = [
            axis.labels.tolist().index(labels[axis.name]) if axis.name in labels else slice(None)
            for axis in array.axes
        ]
        return array.data[tuple(index)]

    return read
