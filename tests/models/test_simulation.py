import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.accounts.errors import ComputationError, InputError
from pipeline.models.simulation.blocks import block_of
from pipeline.models.simulation.deviations import Indicator, Result, deviation_table
from pipeline.models.simulation.results import as_json, write_result
from pipeline.models.simulation.shocks import read_shock, shocked_paths

ca = pytest.importorskip("casadi")

from pipeline.models.simulation.solver import compile_system, simulate  # noqa: E402
from pipeline.models.simulation.system import System, isolate  # noqa: E402

REGIONS = pd.Index(["N", "S"], name="region")
YEARS = [2021, 2022, 2023]


def multiplier_system():
    system = System("toy")
    spending = system.exogenous("spending", 20.0)
    income, consumption = system.variable("income", 100.0), system.variable("consumption", 80.0)
    system.equation("demand", income - consumption - spending)
    system.equation("habit", consumption - 0.6 * income - 0.2 * system.lag("income"))
    system.report("saving", income - consumption)
    return system


def square_roots():
    system = System("roots")
    area = system.exogenous("area", pd.Series(1.0, REGIONS))
    system.equation("square", system.variable("side", pd.Series(1.0, REGIONS)) ** 2 - area, REGIONS)
    return compile_system(system)


def test_lags_carry_a_shock_from_year_to_year():
    paths = simulate(compile_system(multiplier_system()), YEARS, {"spending": [24, 24, 20]})
    assert paths["income"].ravel() == pytest.approx([110, 115, 107.5])
    assert paths["saving"].ravel() == pytest.approx([24, 24, 20])


def test_an_equation_cut_out_has_no_feedback():
    alone = compile_system(isolate(multiplier_system(), "habit", "consumption"))
    paths = simulate(alone, YEARS, {"income": [110, 110, 110]})
    assert paths["consumption"].ravel() == pytest.approx([86, 88, 88])


@given(st.lists(st.floats(0.01, 1e4), min_size=2, max_size=2))
def test_a_solution_satisfies_its_equations(areas):
    sides = simulate(square_roots(), [1], {"area": [areas]})["side"][0]
    assert sides**2 == pytest.approx(areas, abs=1e-9)


def test_a_failed_solve_names_the_year_and_the_equation():
    with pytest.raises(ComputationError, match=r"for 2022.*holding: square\[region S\]"):
        simulate(square_roots(), YEARS, {"area": [[4, 4], [4, -4], [4, 4]]})


def test_an_undefined_equation_is_never_taken_as_solved():
    system = System("logs")
    system.equation("log", system.variable("y", 0.0) - ca.log(system.exogenous("x", 1.0)))
    with pytest.raises(ComputationError, match="log is undefined"):
        simulate(compile_system(system), [1], {"x": [-1]})


def test_an_unknown_in_no_equation_is_named():
    system = System("loose")
    held, _ = system.variable("held", 1.0), system.variable("forgotten", 1.0)
    system.equation("first", held - 1)
    system.equation("second", 2 * held - 2)
    with pytest.raises(ComputationError, match="forgotten"):
        compile_system(system)


def apply(tmp_path, text):
    path = tmp_path / "shock.toml"
    path.write_text(text, encoding="utf-8")
    inputs = {"wage": block_of("wage", pd.Series([10.0, 20.0], REGIONS)), "aid": block_of("aid", 0)}
    return shocked_paths(read_shock(path), inputs, YEARS)


def test_changes_apply_in_order_to_their_cells_and_years(tmp_path):
    paths = apply(
        tmp_path,
        """change = [
            {variable = "wage", percent = [10, 50]},
            {variable = "wage", region = "S", add = 1, first_year = 2022, last_year = 2022},
            {variable = "aid", set = 7, first_year = 2023},
        ]""",
    )
    assert paths["wage"] == pytest.approx(np.array([[11, 22], [15, 31], [15, 30]]))
    assert paths["aid"].ravel().tolist() == [0, 0, 7]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ('variable = "rent", add = 1', "rent cannot be shocked; use wage, aid"),
        ('variable = "wage"', "exactly one of percent, add, set"),
        ('variable = "wage", add = 1, set = 1', "exactly one of"),
        ('variable = "wage", add = "1"', "finite number"),
        ('variable = "wage", add = nan', "finite number"),
        ('variable = "wage", add = 1, region = "W"', "no region W; use N, S"),
        ('variable = "wage", add = 1, industry = "A"', "no industry; select by region"),
        ('variable = "wage", add = 1, first_yaer = 2022', "first_yaer is not"),
        ('variable = "wage", add = 1, first_year = 1', "2021 to 2023"),
        ('variable = "wage", add = 1, first_year = 2022, last_year = 2021', "last_year"),
        ('variable = "aid", percent = 5', "zero there; use add"),
        ("variable = wage", "not valid TOML"),
    ],
)
def test_a_faulty_shock_is_refused_with_its_remedy(tmp_path, change, message):
    with pytest.raises(InputError, match=rf"shock\.toml.*{message}"):
        apply(tmp_path, f"change = [{{{change}}}]")


def test_a_change_without_its_heading_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\[\[change\]\]"):
        apply(tmp_path, 'variable = "wage"\nadd = 1')


def test_deviations_are_per_cent_or_differences_and_are_written_once(tmp_path):
    indicators = [Indicator("jobs", "Jobs", headline=True), Indicator("rate", "Rate", "points")]
    before = {"jobs": np.array([[200.0, 0.0]]), "rate": np.array([[5.0, 8.0]])}
    after = {"jobs": np.array([[202.0, 1.0]]), "rate": np.array([[4.5, 8.0]])}
    table = deviation_table(before, after, indicators, [2021], REGIONS)
    result = Result(r"From $5 to $\bad", indicators, table)
    deviations = [row["deviation"] for row in json.loads(as_json(result))["deviations"]]
    assert deviations == [1.0, None, -0.5, 0.0]

    written = write_result(result, tmp_path / "out")
    assert [path.name for path in written] == ["chart.png", "deviations.csv", "run.json"]
    assert written[0].read_bytes().startswith(b"\x89PNG")
    pd.testing.assert_frame_equal(pd.read_csv(written[1]), table)
    with pytest.raises(InputError, match="new or empty folder"):
        write_result(result, tmp_path / "out")
