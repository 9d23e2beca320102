"""Plant one mistake at a time in a dataset, and see whether irio refuses it or warns of it.

Usage: python benchmarks/plausibility.py DATA [first|second] [NAME ...]

DATA is the folder that holds belgium-2015 and japan-2005. The mistakes are in `mistakes/`. They
were chosen by a language model that had not seen the checks.
"""

import importlib
import re
import shutil
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import irio
import pandas as pd
from mistakes.planting import SAMPLE, Mistake

MATTERS = 0.02
KEYS = ["block", "from_region", "from_code", "to_region", "to_code"]
Outcome = tuple[pd.Series, pd.DataFrame]


def compiled(dataset: Path, home: Path) -> Outcome:
    """The working-level table and the warnings of a run that has no earlier release."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        run = irio.compile_dataset(dataset, staging=home / "staging", outputs=home / "outputs")
    cells = pd.read_parquet(run.folder / "tables" / "iot.parquet").fillna("")
    return cells.set_index(KEYS)["value"], run.warnings.query("severity != 'note'")


def moved(table: pd.Series, sound: pd.Series) -> float:
    """The sum of the cells' absolute changes, over the sum of the sound table's cells."""
    return float(table.sub(sound, fill_value=0).abs().sum() / sound.abs().sum())


def names_it(mistake: Mistake, messages: list[str]) -> bool:
    words = "|".join(map(re.escape, mistake.names))
    return any(re.search(rf"(?<!\w)(?:{words})(?!\w)", text, re.IGNORECASE) for text in messages)


def try_one(folders: dict[str, Path], sound: dict[str, Outcome], mistake: Mistake) -> dict:
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        shutil.copytree(folders[mistake.dataset], home / "data", copy_function=shutil.copyfile)
        (home / "data").chmod(0o700)
        mistake.plant(home / "data")
        before, known = sound[mistake.dataset]
        row = {"dataset": mistake.dataset, "mistake": mistake.name}
        try:
            table, found = compiled(home / "data", home)
        except irio.InputError as error:
            named = names_it(mistake, list(error.faults))
            return row | {"outcome": "refused", "named": named, "said": error.faults[0]}
        except irio.ComputationError as error:
            return row | {"outcome": "failed", "named": False, "said": str(error)}
    new = found[~found["message"].isin(known["message"])]
    naming = new[[names_it(mistake, [message]) for message in new["message"]]] if len(new) else new
    first = pd.concat([naming, new]).head(1)
    return row | {
        "moved": moved(table, before),
        "outcome": next(iter(first["severity"]), "silent"),
        "named": len(naming) > 0,
        "said": next(iter(first["message"]), ""),
    }


def main(data: Path, batch: str = "second", *names: str) -> None:
    mistakes = importlib.import_module(f"mistakes.{batch}").MISTAKES
    mistakes = [mistake for mistake in mistakes if not names or mistake.name in names]
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor() as pool:
        home = Path(name)
        folders = {m.dataset: data / m.dataset for m in mistakes}
        folders[SAMPLE] = irio.write_sample(home / SAMPLE)
        sound = {dataset: compiled(folder, home) for dataset, folder in folders.items()}
        rows = pd.DataFrame(pool.map(partial(try_one, folders, sound), mistakes))
    print(rows.assign(said=rows["said"].str[:110]).to_string(index=False, float_format="%.3f"))
    matter = rows[~(rows["moved"] <= MATTERS)]
    print(f"\n{len(matter)} of {len(rows)} were stopped, or moved the table by over {MATTERS:.0%}.")
    print(f"Of those, {matter['named'].sum()} were refused or warned of by name.")
    print(f"Of all, {rows['named'].sum()} were.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), *sys.argv[2:])
