"""What a run is asked to do, checked before any large library is imported."""

from pathlib import Path

from pipeline.accounts.errors import InputError

_FEWEST_DRAWS, _MOST_DRAWS = 2, 100_000


def check_request(dataset: Path, staging: Path, outputs: Path, draws: int = 0) -> None:
    """Refuse what can be refused before anything is started or written."""
    if not (dataset / "dataset.toml").is_file():
        raise InputError(
            f"{dataset} is not a folder with a dataset.toml. Check the path, or make a dataset "
            "with `irio sample`, `irio init` or `irio import`."
        )
    require_folder("--staging", staging)
    require_folder("--outputs", outputs)
    if staging.resolve() == outputs.resolve():
        raise InputError(f"{staging} would hold both staged and published tables. Use two folders.")
    if draws and not _FEWEST_DRAWS <= draws <= _MOST_DRAWS:
        raise InputError(f"--draws {draws}: give a number from {_FEWEST_DRAWS} to {_MOST_DRAWS:,}.")


def require_folder(option: str, folder: Path) -> None:
    """Refuse a path that is no folder, and at which none can be made."""
    if any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
        raise InputError(f"{folder} is not a folder. Give {option} another path.")
