"""Bar and interval charts, drawn by leather as inline SVG. Labels are text nodes, never markup."""

import xml.etree.ElementTree as ET
from collections.abc import Callable, Sequence
from typing import Any

import leather
from markupsafe import Markup

from pipeline.review.report.content import Drawing, Legend
from pipeline.review.report.formats import clipped, tick

BLUE, ORANGE = "#2a6496", "#d9893d"
WIDTH = 900
PAD = WIDTH * leather.theme.margin
"""leather leaves this much around a chart. The view is cut back to the chart itself."""

AXIS_HEIGHT = leather.theme.tick_font_char_height + 2 * leather.theme.tick_size
_LONGEST_LABEL = 50


def inline(group: ET.Element, height: float, kind: str) -> Markup:
    """A chart as an element of the page, which scales with the page."""
    view = f"{PAD:g} {PAD - 6:g} {WIDTH - PAD:g} {height + 8:g}"
    root = ET.Element("svg", {"viewBox": view, "class": kind})
    root.append(group)
    for element in root.iter():
        for name in element.attrib.keys() & {"x", "y", "x1", "x2", "y1", "y2", "width", "height"}:
            element.set(name, f"{float(element.attrib[name]):.1f}")
        for name in ("font-family", "font-size"):  # left to the style sheet
            element.attrib.pop(name, None)
    return Markup(ET.tostring(root, encoding="unicode"))


def add_text(group: ET.Element, text: str, x: Any, y: Any, kind: str) -> None:
    ET.SubElement(
        group, "text", {"x": str(x), "y": str(y), "dy": "0.34em", "class": kind}
    ).text = text


class _ValueBars(leather.Bars):
    """Bars from rows of (length, position, colour, text), with the text at the bar's end."""

    def to_svg(self, width: float, height: float, *layer: Any) -> ET.Element:
        group, (x_scale, y_scale, series, _) = super().to_svg(width, height, *layer), layer
        for bar in series.data():
            x, y = x_scale.project(bar.x, 0, width), y_scale.project(bar.y, height, 0)
            side = -1 if bar.x < 0 else 1
            add_text(group, bar.row[3], x + 5 * side, y, "value end" if side < 0 else "value")
        return group


class _Ranges(leather.Shape):
    """A line and a dot from rows of (middle, position, low, high)."""

    def validate_series(self, series: leather.Series) -> None:
        """Any series will do."""

    def to_svg(self, width: float, height: float, *layer: Any) -> ET.Element:
        group, (x_scale, y_scale, series, _) = ET.Element("g", {"class": "ranges"}), layer
        for point in series.data():
            y = f"{y_scale.project(point.y, height, 0):.1f}"
            middle, low, high = (
                f"{x_scale.project(point.row[n], 0, width):.1f}" for n in (0, 2, 3)
            )
            ET.SubElement(group, "line", x1=low, x2=high, y1=y, y2=y)
            ET.SubElement(group, "circle", cx=middle, cy=y, r="3.5")
        return group


def _by_row(
    labels: Sequence[str],
    rows: Sequence[tuple],
    shape: leather.Shape,
    span: tuple[float, float],
    show: Callable[[float], str],
) -> Markup:
    """A chart with a line for each label. Rows name their line by position: labels may repeat."""
    chart = leather.Chart()
    chart.add_series(leather.Series(rows[::-1]), shape)
    chart.set_y_scale(leather.Ordinal([str(n) for n in reversed(range(len(labels)))]))
    start, end = span  # leather never ends its search for ticks on a span of next to nothing
    chart.add_x_scale(start, max(end, start + abs(start) / 100))
    chart.add_x_axis(tick_formatter=lambda value, *_: show(float(value)))
    chart.add_y_axis(tick_formatter=lambda n, *_: clipped(labels[int(n)], _LONGEST_LABEL))
    height = len(labels) * (26 if len(labels) <= 12 else 19) + AXIS_HEIGHT
    return inline(chart.to_svg_group(WIDTH, height + 2 * PAD), height, "rows")


def bars(
    labels: Sequence[str],
    values: Sequence[float],
    show: Callable[[float], str],
    axis: Callable[[float], str] = tick,
) -> Drawing:
    """A bar for each label. No value is negative."""
    rows = [(float(v), str(n), BLUE, show(v)) for n, v in enumerate(values)]
    return Drawing(_by_row(labels, rows, _ValueBars(BLUE), (0, 1.05 * float(max(values))), axis))


def opposed_bars(
    labels: Sequence[str],
    left: Sequence[float],
    right: Sequence[float],
    names: tuple[str, str],
    show: Callable[[float], str],
) -> Drawing:
    """Two amounts for each label, back to back."""
    rows = [
        (sign * float(value), str(n), colour, show(value) if value > 0 else "")
        for sign, colour, values in ((-1, ORANGE, left), (1, BLUE, right))
        for n, value in enumerate(values)
    ]
    reach = 1.3 * float(max(*left, *right))
    shape = _ValueBars(lambda bar: bar.row[2])
    legend: Legend = list(zip((ORANGE, BLUE), names, strict=True))
    return Drawing(_by_row(labels, rows, shape, (-reach, reach), lambda x: tick(abs(x))), legend)


def ranges(labels: Sequence[str], intervals: Sequence[Sequence[float]], start: float) -> Drawing:
    """An interval (low, median, high) for each label, on an axis that includes `start`."""
    rows = [(middle, str(n), low, high) for n, (low, middle, high) in enumerate(intervals)]
    ends = [start, *(value for interval in intervals for value in interval)]
    span = (min(ends), max(ends))
    return Drawing(_by_row(labels, rows, _Ranges(), span, tick))
