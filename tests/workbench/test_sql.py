import re
from pathlib import Path

import duckdb
import pytest

from pipeline.review.catalogue import catalogue
from pipeline.stages.runner import new_run, run_stage
from pipeline.store.atomic import checksum
from pipeline.store.runs import find_run
from tests.economies import tiny_economy


def test_working_level_tables_stages_and_logs_are_views(at_tiny, rows):
    (found,) = rows(
        "sql",
        "tiny",
        """SELECT (SELECT sum(value) FROM iot WHERE block = 'domestic') AS sold,
            (SELECT sum(value) FROM national.output) AS made,
            (SELECT count(*) FROM checks WHERE stage = 'iot' AND holds) AS checks,
            (SELECT count(*) > 0 FROM allocation.origins) AS parts,
            (SELECT comment FROM duckdb_views() WHERE view_name = 'effects') AS comment""",
    )
    assert float(found["sold"]) == pytest.approx(330) == float(found["made"])
    assert (found["checks"], found["parts"]) == ("2", "True")
    assert found["comment"] == "The imbalances that each fiche changed"


def test_a_pivot_is_printed_as_a_table(at_tiny, irio):
    result = irio("sql", "tiny", "PIVOT eqfiches.output ON region USING sum(value)")
    assert re.search(r"g +A +146\.000 +54\.000", result.stdout)


@pytest.mark.parametrize(
    "sql",
    [
        "CREATE TABLE t AS SELECT 1",
        "COPY iot TO 'out.csv'",
        "WITH c AS (COPY (SELECT 1) TO '{own}' (USE_TMP_FILE false)) SELECT 1",
        "FROM read_csv('tiny/use.csv')",
        "SET enable_external_access = true",
        "SELECT 1; SELECT 2",
        "FROM nowhere",
        "SELEC 1",
        "",
    ],
)
def test_anything_but_reading_the_run_is_refused(at_tiny, irio, sql):
    own = at_tiny.run.tables / "iot.parquet"
    before = checksum(own)
    result = irio("sql", "tiny", sql.format(own=own))
    assert (result.returncode, result.stdout) == (2, "")
    assert checksum(own) == before
    assert not Path("out.csv").exists()


def test_a_run_can_be_queried_while_it_goes_on(here, irio):
    with new_run(tiny_economy(here / "tiny"), here / "staging", here / "outputs") as run:
        assert irio("tables", "tiny").returncode == 0
        for name in ("read", "national"):
            run_stage(run.folder, name)
        result = irio("sql", "tiny", "SELECT sum(value) FROM national.output")
        assert "330.000" in result.stdout
        assert "(running)" in result.stderr
        assert "Try again" in irio("fiches", "suggest", "tiny").stderr


def test_a_run_leaves_a_file_of_views_and_an_open_one_blocks_nothing(here, irio):
    dataset = tiny_economy(here / "it's [1]" / "year=2020")
    run = ("run", dataset, "--direct", "--staging", dataset.parent / "staging", "--until")
    assert irio(*run, 4).returncode == 0
    first = find_run(dataset.parent / "staging", dataset.name)
    with duckdb.connect(first.folder / "views.duckdb") as client:
        assert irio(*run, 1).returncode == 0
        for table in catalogue(first):
            view = client.sql(f"FROM {table.title}")
            assert (len(view), view.columns) == (table.rows, table.columns)
    assert irio("tables", first.folder, "--views", "mine.duckdb").returncode == 0
    assert irio("tables", first.folder, "--views", "mine.duckdb").returncode == 2


def test_tables_are_listed_with_what_they_hold(at_tiny, irio):
    assert re.search(r"eqfiches\.effects +\d+ +The imbalances", irio("tables", "tiny").stdout)
    assert "fiche, region, product, before, after" in irio("tables", "tiny", "effects").stdout


def test_every_staged_table_describes_itself_and_is_in_the_manual(sample_staging):
    manual = (Path(__file__).parents[2] / "docs" / "staging.md").read_text("utf-8")
    for table in catalogue(find_run(sample_staging, "sample")):
        assert table.description
        assert table.schema in ("read", "dataset") or f"`{table.name}`" in manual, table.title
