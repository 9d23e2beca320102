"""Plant a firm in synthetic countries, and see how near a reader of the release comes to it.

Usage: python benchmarks/disclosure.py TOOLS [FIRST_SEED LAST_SEED]

TOOLS is the folder of the independent scripts plant_firm.py and split_merges.py.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from itertools import product
from pathlib import Path

import irio
import pandas as pd

PLANTS = [
    ("SUD", "64"), ("NOR", "21"), ("CAP", "62"), ("SUD", "28"), ("CAP", "64"), ("NOR", "49"),
    ("SUD", "10"), ("CAP", "46"), ("NOR", "35"), ("SUD", "47"),
]  # fmt: skip
PLANTS_A_SEED = 3
REMOVED = {
    "all extracts": (),
    "no surveys": ("turnover.csv", "purchases.csv"),
    "no VAT file": ("vat.parquet",),
    "neither": ("turnover.csv", "purchases.csv", "vat.parquet"),
}


def tool(tools: Path, name: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-B", str(tools / f"{name}.py"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def outputs(folder: Path) -> pd.DataFrame:
    """By industry and region."""
    supply = pd.read_parquet(folder / "regional_supply.parquet")
    return supply.pivot_table("value", "account", "region", "sum", fill_value=0)


def trial(tools: Path, folder: Path, region: str, industry: str) -> dict[str, float]:
    """The script's verdict and its best solution, and the error of the proportional estimate.

    Nothing, if no merge can hide the firm and the release is refused.
    """
    homes = {"staging": folder.parent / "staging", "outputs": folder.parent / "outputs"}
    try:
        with redirect_stdout(io.StringIO()):
            run = irio.compile_dataset(folder, **homes)
    except irio.InputError as error:
        if "cannot be hidden" not in str(error):
            raise
        return {}
    split = tool(tools, "split_merges", run.folder, run.release.path)
    errors = re.findall(rf" {industry} from .*off by ([\d.]+)%", split.stdout)
    merged = run.release.metadata["merges"]["industries"]
    true, seen = outputs(run.folder / "tables"), outputs(run.release.path).loc[merged[industry]]
    estimate = seen[region] * true.loc[industry].sum() / seen.sum()
    return {
        "failed": split.returncode,
        "script": min(map(float, errors)),
        "proportional": 100 * abs(estimate / true.loc[industry, region] - 1),
        "industries": len(run.release.table("industries")),
    }


def trials(tools: Path, seed: int) -> list[dict[str, object]]:
    rows = []
    plants = [PLANTS[(PLANTS_A_SEED * seed + n) % len(PLANTS)] for n in range(PLANTS_A_SEED)]
    with tempfile.TemporaryDirectory() as scratch:
        sample = irio.write_sample(Path(scratch, "sample"), seed=seed)
        for number, (plant, sources) in enumerate(product(plants, REMOVED)):
            folder = shutil.copytree(sample, Path(scratch, str(number), "planted"))
            tool(tools, "plant_firm", folder, *plant).check_returncode()
            for name in REMOVED[sources]:
                (folder / "firms" / name).unlink()
            case = {"seed": seed, "plant": " ".join(plant), "sources": sources}
            rows.append(case | trial(tools, folder, *plant))
            print(*rows[-1].values(), file=sys.stderr, flush=True)
            shutil.rmtree(folder.parent)
    return rows


def main(tools: str, first: str = "0", last: str = "9") -> int:
    seeds = range(int(first), int(last) + 1)
    with ProcessPoolExecutor() as pool:
        found = pool.map(trials, [Path(tools)] * len(seeds), seeds)
        table = pd.DataFrame([row for rows in found for row in rows])
    refused, table = table["failed"].isna().sum(), table.dropna()
    print(f"{len(table)} synthetic releases, and {refused} refusals.")
    print(f"The script split {table['failed'].sum():.0f} of the releases.")
    kept = table["industries"]
    print(f"The releases keep {kept.min():.0f} to {kept.max():.0f} industries.")
    for name in ("script", "proportional"):
        errors = table[name]
        print(
            f"{name}: off by {errors.min():.1f}% at best, and {errors.median():.1f}% at the "
            f"median; within 10% in {(errors < 10).sum()} trials, and "
            f"within 1% in {(errors < 1).sum()}"
        )
    return int(table["failed"].any())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 4) else __doc__)
