"""The trade model against published tables, above all where it was not fitted on them."""

import shutil

import pandas as pd
import pytest

from pipeline.accounts.families import default_coefficients
from pipeline.accounts.labelled import at
from pipeline.review.backtest.report import backtest, trial_run
from pipeline.review.calibration.case import Case
from pipeline.review.calibration.odds import fit_odds
from pipeline.review.calibration.report import Calibration

BELGIUM, CANADA, JAPAN, USA = "belgium-2015", "canada-2019-trade", "japan-2005", "usa-2012-trade"
GALICIA = "spain-2021-galicia-trade"
TARGETS = {BELGIUM: 30, CANADA: 50, JAPAN: 62, USA: 60}
ERROR, VOLUME = "wape_interregional", "interregional_volume_ratio"


@pytest.fixture(scope="module")
def cases(reference):
    return {n: Case.of(reference / n, reference / "truth" / n) for n in (*TARGETS, GALICIA)}


@pytest.fixture
def changed(reference, tmp_path):
    def copy(name, settings="", **tables):
        folder = tmp_path / f"{name}-{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        for path in (reference / name).iterdir():
            shutil.copyfile(path, folder / path.name)
        with (folder / "dataset.toml").open("a", encoding="utf-8") as file:
            file.write(f"\n[trade]\n{settings}\n")
        for table, rows in tables.items():
            rows.to_csv(folder / f"{table}.csv", index=False)
        return folder

    return copy


def test_the_default_coefficients_are_what_calibration_gives(cases):
    found = Calibration.of(list(cases.values()))
    assert dict(found.coefficients.to_numpy()) == pytest.approx(default_coefficients(), abs=0.011)
    scores = found.scores.set_index("table").loc[list(TARGETS)]
    assert (scores["error"] < scores["error_left_out"]).all()
    assert scores["volume"].between(75, 133).all()


@pytest.mark.parametrize("name", [*TARGETS, GALICIA])
def test_a_table_left_out_meets_its_target(reference, cases, changed, name):
    without = fit_odds([case for other, case in cases.items() if other != name])
    folder = changed(
        name, trade_coefficients=pd.DataFrame(without.items(), columns=["name", "value"])
    )
    scores = backtest(folder, reference / "truth" / name)["methods"]
    assert scores["irio"][ERROR] <= TARGETS.get(name, scores["gravity-RAS"][ERROR])
    assert name == GALICIA or 0.75 <= scores["irio"][VOLUME] <= 1.33


@pytest.mark.parametrize(("name", "error", "volume"), [(BELGIUM, 23.6, 0.95), (CANADA, 40.8, 0.92)])
def test_the_model_of_signs_has_the_scores_of_the_first_version(
    reference, changed, name, error, volume
):
    scores = backtest(changed(name, 'model = "signs"'), reference / "truth" / name)["methods"][
        "irio"
    ]
    assert (round(scores[ERROR], 1), round(scores[VOLUME], 2)) == (error, volume)


def test_japans_public_services_stay_at_home_even_if_booked_as_collective(reference, changed):
    use = pd.read_csv(reference / JAPAN / "use.csv", dtype=str)
    use.loc[(use["product"] == "460") & (use["account"] == "P31S13"), "account"] = "P32S13"
    with trial_run(changed(JAPAN, use=use)) as staged:
        traded = staged.array("interregional", "flows").sum_by("product")
        shares = traded / staged.array("production", "output").sum_by("product")
    administration, health, rent = at(shares, product=["460", "480", "420"]).data
    assert (administration < 0.07, health < 0.03, rent < 0.03) == (True, True, True)
