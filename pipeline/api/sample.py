"""A synthetic dataset to try irio on."""

from pathlib import Path

from pipeline.accounts.arguments import Folder, as_count, as_folder


def write_sample(folder: Folder, *, seed: int = 0) -> Path:
    """Write the small synthetic country of `irio sample` to a new or empty folder; return that."""
    from pipeline.sample.country import SIZES
    from pipeline.sample.datasets import write_country

    path = as_folder("folder", folder)
    write_country(path, SIZES["small"], as_count("seed", seed))
    return path
