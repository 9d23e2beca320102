"""Heat maps. leather draws the axes, and the cells are one small image, however many they are."""

import base64
import io
import xml.etree.ElementTree as ET
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import floor, log10
from typing import Any

import leather
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pipeline.accounts.space import Floats
from pipeline.review.report.charts import AXIS_HEIGHT, PAD, WIDTH, add_text, inline
from pipeline.review.report.content import Drawing
from pipeline.review.report.formats import clipped, tick

_EMPTY, _NEGATIVE = "#ffffff", "#d9893d"
_SHADES = ("#edf3f9", "#d0e1f0", "#a5c6e3", "#6fa3d0", "#3d7cb5", "#1f558c", "#0c2f55")
_COLOURS = (_EMPTY, *_SHADES, _NEGATIVE)
_DARK = range(5, len(_SHADES) + 1)
_LONGEST_LABEL = 28
_LABEL_SPACING = 12  # pixels
_SMALLEST_RULED = 6  # pixels

Bands = Sequence[tuple[str, int]]
"""The labels along one side, each with the number of cells that it spans."""


class _Side(leather.Scale):
    """A scale that counts cells from the left, or from the top."""

    def __init__(self, bands: Bands, downwards: bool = False) -> None:
        self.edges = np.cumsum([0, *(size for _, size in bands)]).tolist()
        self.labels = {
            (start + end) / 2: clipped(label, _LONGEST_LABEL)
            for (label, size), (start, end) in zip(bands, pairwise(self.edges), strict=True)
            if size
        }
        self.downwards = downwards

    def contains(self, value: float) -> bool:
        return bool(0 <= value <= self.edges[-1])

    def project(self, value: float, start: float, end: float) -> float:
        share = value / self.edges[-1]
        return float(start + (end - start) * (1 - share if self.downwards else share))

    def axis(self, length: float) -> leather.Axis:
        """An axis with as many labels as fit. The last ones, which are no regions, come first."""
        ticks: list[float] = []
        for middle in reversed(self.labels):
            if not ticks or (ticks[-1] - middle) * length / self.edges[-1] >= _LABEL_SPACING:
                ticks.append(middle)
        return leather.Axis(ticks, lambda middle, *_: self.labels[middle])

    def rules(self, length: float) -> list[float]:
        """Where to draw lines between bands: beside each that is wide enough."""
        edges = [edge * length / self.edges[-1] for edge in self.edges]
        wide = [pair for pair in pairwise(edges) if pair[1] - pair[0] >= _SMALLEST_RULED]
        return sorted({0, length, *(edge for pair in wide for edge in pair)})


@dataclass(frozen=True)
class _Cells(leather.Shape):
    classes: NDArray[np.uint8]
    texts: dict[tuple[int, int], str]

    def validate_series(self, series: leather.Series) -> None:
        """The series only marks the corners."""

    def to_svg(self, width: float, height: float, *layer: Any) -> ET.Element:
        group, (across, down, *_) = ET.Element("g"), layer
        size = {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
        ET.SubElement(group, "image", size, href=_png(self.classes))
        lines = [f"M{x:.1f} 0V{height:.1f}" for x in across.rules(width)]
        lines += [f"M0 {y:.1f}H{width:.1f}" for y in down.rules(height)]
        ET.SubElement(group, "path", {"class": "rules", "d": "".join(lines)})
        for (row, column), text in self.texts.items():
            x, y = across.project(column + 0.5, 0, width), down.project(row + 0.5, height, 0)
            add_text(
                group, text, x, y, "cell light" if self.classes[row, column] in _DARK else "cell"
            )
        return group


def _png(classes: NDArray[np.uint8]) -> str:
    """Small maps are enlarged here, so that their cells stay sharp in any PDF viewer."""
    for axis, count in enumerate(classes.shape):
        classes = classes.repeat(max(600 // count, 1), axis)
    image, file = Image.fromarray(classes), io.BytesIO()
    image.putpalette(b"".join(bytes.fromhex(colour[1:]) for colour in _COLOURS))
    image.save(file, "PNG", compress_level=4)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def class_limits(values: Floats) -> list[float]:
    """Round limits between the shades: powers of ten, with threes between if the range is short.

    >>> class_limits(np.array([5.0, 40.0, 700.0]))
    [1.0, 3.0, 10.0, 30.0, 100.0, 300.0]
    """
    positive = values[values > 0]
    low, high = np.quantile(positive, [0.2, 0.998]) if len(positive) else (1.0, 1.0)
    steps, top = (1,) if high > 1e4 * low else (1, 3), floor(log10(high))
    limits = [step * 10.0**power for power in range(top - len(_SHADES), top + 1) for step in steps]
    return [limit for limit in limits if limit <= high][1 - len(_SHADES) :]


def heat_map(
    values: Floats, rows: Bands, columns: Bands, show: Callable[[float], str] | None = None
) -> Drawing:
    """Shade each cell by its order of magnitude. With `show`, write its value in it too."""
    limits = class_limits(values)
    classes = np.select(
        [values > 0, values < 0], [np.digitize(values, limits) + 1, len(_COLOURS) - 1]
    ).astype(np.uint8)
    texts = {(r, c): show(v) for (r, c), v in np.ndenumerate(values)} if show else {}
    height = 44 * len(rows) if show else min(max(values.shape[0] * 16, 320), 640)

    across, down = _Side(columns), _Side(rows, downwards=True)
    left = down.axis(height)
    width = WIDTH - 2 * PAD - left.estimate_label_margin(down, "left")
    chart = leather.Chart()
    chart.add_series(leather.Series([(0, 0), values.shape[::-1]]), _Cells(classes, texts))
    chart.set_x_scale(across)
    chart.set_y_scale(down)
    chart.set_x_axis(across.axis(width))
    chart.set_y_axis(left)
    group = chart.to_svg_group(WIDTH, height + AXIS_HEIGHT + 2 * PAD)

    between = [f"{tick(low)} to {tick(high)}" for low, high in pairwise(limits)]
    names = [f"under {tick(limits[0])}", *between, f"{tick(limits[-1])} or more"]
    legend = list(zip(_COLOURS, ["none", *names, "negative"], strict=True))
    used = np.bincount(classes.ravel(), minlength=len(legend)) > 0
    return Drawing(
        inline(group, height + AXIS_HEIGHT + _turn_crowded_labels(group), "heat"),
        [entry for entry, shown in zip(legend, used, strict=True) if shown],
    )


def _turn_crowded_labels(group: ET.Element) -> float:
    """Stand the columns' labels on end if they would touch. Returns the height that this adds."""
    labels = group.findall(".//g[@class='axis bottom']//text")
    places = [float(label.attrib["x"]) for label in labels]
    lengths = [len(label.text or "") * leather.theme.tick_font_char_width for label in labels]
    neighbours = zip(pairwise(places), pairwise(lengths), strict=True)
    if all(abs(right - left) > sum(both) / 2 for (left, right), both in neighbours):
        return 0
    for label, x in zip(labels, places, strict=True):
        turn = f"rotate(-90 {x:.1f} {float(label.attrib['y']):.1f})"
        label.attrib.update({"transform": turn, "text-anchor": "end", "dy": "0.34em"})
    return float(max(lengths) - AXIS_HEIGHT / 2)
