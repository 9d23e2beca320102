"""Taking over what an earlier run made from the same inputs: a whole stage, or some parts."""

import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.stages.stage import part_name
from pipeline.store.runs import Run
from pipeline.store.sharing import link, stamps


def inventory(folder: Path) -> dict[str, dict[str, int]]:
    """What run.json keeps of a stage's files, to tell later whether they are intact."""
    return {"files": _sizes(folder), "written": stamps(folder)}


def reuse_stage(run: Run, name: str, key: str) -> str | None:
    """Link the files of an earlier run's stage with the same key. Returns that run's id."""
    target = run.stage(name)
    for earlier, entry in _finished(run, name):
        with suppress(OSError):  # it may be pruned meanwhile
            if entry["key"] == key and entry["written"] == stamps(earlier.stage(name)):
                shutil.copytree(earlier.stage(name), target, copy_function=link)
                if _sizes(target) == entry["files"]:
                    return earlier.id
        shutil.rmtree(target, ignore_errors=True)
    return None


def reuse_parts(run: Run, name: str, keys: list[str]) -> list[int]:
    """Link the parts that earlier runs made from the same inputs. Returns those still to make."""
    missing = dict(enumerate(keys))
    for earlier, entry in _finished(run, name):
        for index, key in enumerate(entry.get("parts", [])):
            if missing.get(index) == key and _link_whole(
                earlier.stage(name), run.stage(name), _of_part(entry, index)
            ):
                del missing[index]
    return list(missing)


def with_intact_part(run: Run, name: str, index: int) -> Iterator[Path]:
    """The stage's folder in each earlier run that still has all of this part, newest first."""
    for earlier, entry in _finished(run, name):
        if (sizes := _of_part(entry, index)) and _are_whole(earlier.stage(name), sizes):
            yield earlier.stage(name)


def _finished(run: Run, name: str) -> Iterator[tuple[Run, dict[str, Any]]]:
    """The runs that finished a stage, each with its entry in run.json. None for a fresh run."""
    for earlier in [] if run.manifest["fresh"] else run.siblings():
        try:
            entry = earlier.manifest["stages"].get(name, {})
        except OSError:  # it was pruned meanwhile
            continue
        if entry.get("done"):
            yield earlier, entry


def _sizes(folder: Path) -> dict[str, int]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in files}


def _of_part(entry: dict[str, Any], index: int) -> dict[str, int]:
    own = f"/{part_name(index)}"
    return {path: size for path, size in entry.get("files", {}).items() if path.endswith(own)}


def _are_whole(folder: Path, sizes: dict[str, int]) -> bool:
    try:
        return all((folder / path).stat().st_size == size for path, size in sizes.items())
    except OSError:
        return False


def _link_whole(source: Path, target: Path, sizes: dict[str, int]) -> bool:
    """Link all of some files, or none if one is gone or has another size."""
    with suppress(OSError):
        for path in sizes:
            (target / path).parent.mkdir(exist_ok=True)
            link(source / path, target / path)
        if _are_whole(target, sizes):
            return True
    for path in sizes:
        (target / path).unlink(missing_ok=True)
    return False
