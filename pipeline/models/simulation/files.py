"""A model's files. Those under `data/editable/` of its package are defaults that users replace.

That folder holds `assumptions.toml`, any small tables, and ready-made shocks in `shocks/`.
"""

import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from pipeline.accounts.errors import InputError, listed

SHOCKS = "shocks"


def packaged(package: str, *parts: str) -> Path:
    """A file or folder under `data/` of a model's package."""
    return Path(str(resources.files(package).joinpath("data", *parts)))


def editable(package: str, name: str, inputs: Path | None) -> Path:
    """The user's file of that name if the folder `inputs` has one, else the model's own."""
    if inputs is not None:
        if not inputs.is_dir():
            raise InputError(f"{inputs}: no such folder; `--init {inputs}` writes one to edit")
        if (inputs / name).is_file():
            return inputs / name
    return packaged(package, "editable", name)


def shock_names(package: str) -> list[str]:
    return sorted(path.stem for path in packaged(package, "editable", SHOCKS).glob("*.toml"))


def shock_file(package: str, name: str, inputs: Path | None = None) -> Path:
    """Find a shock: a file, else one of that name among the user's inputs, else a shipped one."""
    if Path(name).is_file():
        return Path(name)
    if Path(name).name == name:
        path = editable(package, f"{SHOCKS}/{name}.toml", inputs)
        if path.is_file():
            return path
    raise InputError(
        f"{name}: no such shock; give a .toml file, or one of {listed(shock_names(package), 12)}"
    )


def require_unused(folder: Path) -> None:
    """Refuse a destination that already holds something."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already exists; name a new or empty folder")
    for parent in folder.parents:
        if parent.is_file():
            raise InputError(f"{folder}: {parent} is a file; name another folder")


def copy_editable(package: str, folder: Path) -> list[Path]:
    """Write a model's editable files into a new or empty folder, and list them."""
    require_unused(folder)
    source = packaged(package, "editable")
    written = []
    for path in sorted(path for path in source.rglob("*") if path.is_file()):
        target = folder / path.relative_to(source)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(path.read_bytes())
        written.append(target)
    return written


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}; mend that line") from error
