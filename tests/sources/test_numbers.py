import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from pipeline.sources.reading import numbers

MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0"), (",", " ")]
FIGURES = st.tuples(st.integers(-(10**9), 10**9) | st.integers(0, 9999), st.integers(0, 4))


@given(st.lists(FIGURES, min_size=1, max_size=5), st.sampled_from(MARKS), st.integers(0, 5))
def test_figures_are_read_right_or_not_at_all(figures, marks, first_batch):
    english = [f"{digits / 10**places:,.{places}f}" for digits, places in figures]
    local = str.maketrans({".": marks[0], ",": marks[1]})
    text, _ = numbers.tidy(pa.array([figure.translate(local) for figure in english]))
    seen = numbers.survey(text[first_batch:], numbers.survey(text[:first_batch]))
    thousands, unclear = numbers.decide(seen, plain=False)
    if unclear:
        assert numbers.is_ambiguous(text, unclear).any()
    else:
        expected = [float(figure.replace(",", "")) for figure in english]
        assert numbers.to_floats(text, thousands).tolist() == expected


@given(st.lists(st.text("0123456789.,-+eE '()p:", max_size=8), max_size=4))
def test_no_text_breaks_the_reading(cells):
    text, _ = numbers.tidy(pa.array(cells, pa.string()))
    thousands, _ = numbers.decide(numbers.survey(text), plain=False)
    assert len(numbers.to_floats(text, thousands)) == len(cells)
