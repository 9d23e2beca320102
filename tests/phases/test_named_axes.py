"""The method names its axes. Only a few measured loops may count them."""

import ast
from pathlib import Path

import pytest

import pipeline.method

MOST_LINES = 50
REDUCTIONS = {"sum", "any", "all", "min", "max", "mean", "argmax", "argmin", "cumsum"}
REARRANGING = {"T", "swapaxes", "moveaxis", "einsum", "matmul", "outer", "eye", "reshape", "ix_"}
REARRANGING |= {"diagonal", "fill_diagonal", "diag", "dstack", "vstack", "hstack", "nonzero"}
TYPES = {"tuple", "dict", "Mapping", "Callable"}


def is_number(node):
    parts = node.elts if isinstance(node, ast.Tuple) else [getattr(node, "operand", node)]
    return all(isinstance(part, ast.Constant) and type(part.value) is int for part in parts)


def counts_an_axis(node):
    match node:
        case ast.Call(func=ast.Attribute(attr=name), args=[first, *_]) if name in REDUCTIONS:
            return is_number(first)
        case ast.keyword(arg="axis") | ast.BinOp(op=ast.MatMult()):
            return True
        case ast.Attribute(attr=name):
            return name in REARRANGING
        case ast.Subscript(value=ast.Attribute(attr="data")):
            return True
        case ast.Subscript(value=value, slice=ast.Tuple()):
            return getattr(value, "id", "") not in TYPES
    return False


def positional_lines(source):
    return {node.lineno for node in ast.walk(ast.parse(source)) if counts_an_axis(node)}


@pytest.mark.parametrize(
    "line",
    ["x.sum(0)", "x.any((0, 2))", "x[:, None]", "x.T", "f(x, axis=-1)", "x.data[p]", "a @ b"],
)
def test_each_way_to_count_an_axis_is_seen(line):
    assert positional_lines(f"x.sum('region')\n{line}") == {2}


def test_few_lines_of_the_method_count_an_axis():
    found = [
        f"{path.name}:{line}"
        for path in Path(pipeline.method.__file__).parent.rglob("*.py")
        for line in positional_lines(path.read_text("utf-8"))
    ]
    assert len(found) <= MOST_LINES, found
