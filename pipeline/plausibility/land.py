"""Where on the globe people live, by whole degrees, from GeoNames' towns (CC BY 4.0).

The towns take a second to load, so the squares are kept in `inhabited.txt`: a line for each degree
of latitude from the south, with a bit for each degree of longitude from the west.
`python -m pipeline.plausibility.land` writes it anew.
"""

from functools import cache
from pathlib import Path

import numpy as np

from pipeline.accounts.space import Floats, Mask

FILE = Path(__file__).with_name("inhabited.txt")
_SHAPE = (180, 360)


def is_inhabited(latitude: Floats, longitude: Floats) -> Mask:
    """Whether each point's square, or one next to it, has a town."""
    return np.asarray(_near_towns()[_square(latitude, longitude)])


def written() -> str:
    """The text of the file."""
    from pipeline.sources.geography.towns import all_towns

    squares = np.zeros(_SHAPE, dtype=bool)
    squares[_square(*all_towns()[["latitude", "longitude"]].to_numpy().T)] = True
    return "".join(f"{np.packbits(line).tobytes().hex()}\n" for line in squares)


def _square(latitude: Floats, longitude: Floats) -> tuple[np.ndarray, np.ndarray]:
    row, column = np.floor(latitude + 90).astype(int), np.floor(longitude + 180).astype(int)
    return row.clip(0, _SHAPE[0] - 1), column % _SHAPE[1]


@cache
def _near_towns() -> Mask:
    bits = np.frombuffer(bytes.fromhex(FILE.read_text("ascii")), np.uint8)
    squares = np.unpackbits(bits).reshape(_SHAPE).astype(bool)
    steps = [(north, east) for north in (-1, 0, 1) for east in (-1, 0, 1)]
    return np.asarray(np.any([np.roll(squares, step, (0, 1)) for step in steps], axis=0))


if __name__ == "__main__":
    FILE.write_text(written(), "ascii", newline="\n")
