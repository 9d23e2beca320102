"""The report in headless Chromium."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import numpy as np
import pytest

from pipeline.review.report import write_report
from pipeline.store.runs import find_run
from tests.economies import ACCOUNTS, random_economy, stage, tiny_economy
from tests.report.pages import add_intervals, sections

LOOK = """({
    scripts: document.scripts.length,
    text: document.body.textContent,
    charts: [...document.querySelectorAll('.chart')].map(
        chart => [...chart.querySelectorAll('.label')].map(label => label.textContent)),
    cut: [...document.querySelectorAll('html, .scroll')].filter(
        box => box.scrollWidth > box.clientWidth + 1).length,
})"""

MEASURE = """(() => {
    const all = (where, what) => [...where.querySelectorAll(what)];
    const box = element => element.getBoundingClientRect().toJSON();
    const ranges = document.querySelector('.ranges');
    return {
        bars: all(document, '.opposed div').map(bar => [bar.textContent, box(bar.firstChild)]),
        ticks: all(ranges, 'footer span').map(tick => [tick.textContent, box(tick).x]),
        marks: all(ranges.querySelector('div'), '*').map(box),
    };
})()"""
LABELS = """[...document.querySelectorAll('.heat > .down, .heat > .across')].map(side =>
    [...side.querySelectorAll('.label')].map(label => label.getBoundingClientRect().toJSON()))"""


@pytest.fixture
def server(tmp_path):
    """The address of a server on loopback."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as listening:
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}"
        listening.shutdown()


def test_the_browser_notices_errors_and_requests_on_a_bad_page(browser, server, tmp_path):
    (tmp_path / "style.css").write_text("p {}")
    (tmp_path / "bad.html").write_text(
        f'<link rel="stylesheet" href="{server}/style.css">'
        "<script>console.error('logged'); throw new Error('thrown')</script>"
    )
    visit = browser.visit(tmp_path / "bad.html")
    assert visit.requests == [f"{server}/style.css"]
    assert all(word in " ".join(visit.errors) for word in ("logged", "thrown"))


def test_the_report_forbids_scripts_and_requests(browser, server, run, tmp_path):
    _, done = run(tiny_economy(tmp_path / "tiny"))
    path = done.folder / "report.html"
    planted = f'<img src="{server}/a.png"><script>window.ran = true</script></main>'
    path.write_text(path.read_text("utf-8").replace("</main>", planted), "utf-8")
    visit = browser.visit(path, "Boolean(window.ran)")
    assert visit.answer is False
    assert sum("Content Security Policy" in error for error in visit.errors) == 2


def test_the_samples_report_opens_cleanly(browser, compiled, sample):
    done = find_run(compiled(sample) / "staging", sample.name)
    visit = browser.visit(done.folder / "report.html", LOOK)
    assert (visit.errors, visit.requests, visit.answer["cut"]) == ([], [], 0)
    assert len(visit.answer["charts"]) == 5


def test_34_regions_are_all_named_and_nothing_is_cut_off(browser, compiled, reference):
    done = find_run(compiled(reference / "indonesia-2016") / "staging", "indonesia-2016")
    visit = browser.visit(done.folder / "report.html", LOOK)
    assert (visit.errors, visit.requests, visit.answer["cut"]) == ([], [], 0)
    assert "sides agree in every region" in sections(done)["gdp"]
    for labels in visit.answer["charts"][:3]:
        assert len({label for label in labels if label[:2].isdigit() and " " in label}) == 34


def test_bars_and_intervals_are_drawn_to_scale(browser, run, tmp_path):
    _, done = run(tiny_economy(tmp_path / "tiny"))
    add_intervals(done)
    drawn = browser.visit(write_report(done), MEASURE).answer
    scales = [bar["width"] / float(text) for text, bar in drawn["bars"]]
    assert scales == pytest.approx([scales[0]] * 4, rel=0.01)
    (_, received), (_, sent), *_ = drawn["bars"]
    assert received["right"] == pytest.approx(sent["left"], abs=2)

    values, places = np.array(drawn["ticks"], dtype=float).T
    line, dot = drawn["marks"]
    ends = [line["left"], dot["left"] + dot["width"] / 2, line["right"]]
    assert np.interp(ends, places, values) == pytest.approx([40, 50, 65], abs=0.3)


def test_no_labels_of_a_crowded_heat_map_overlap(browser, tmp_path):
    done = stage(random_economy(tmp_path / "data", seed=5, regions=70)).run
    sides = browser.visit(write_report(done), LABELS).answer
    assert len(sides) == 4
    for labels in sides:
        assert 20 < len(labels) < 70
        assert all(
            b["top"] >= a["bottom"] - 1 or b["left"] >= a["right"] - 1 for a, b in pairwise(labels)
        )


def test_labels_stay_text(browser, run, tmp_path):
    script, code = "<script>alert(1)</script>", "<b>"
    dataset = tiny_economy(
        tmp_path / "tiny",
        regions=f"code,label; N,{script}; {code},$x$ {{{{ 7*7 }}}} </div>",
        regional_accounts=ACCOUNTS.replace("S,", f"{code},"),
        industries=f"code,label,role; A,{script},; T,$x$,retail; G,&lt,public_administration",
    )
    about = dataset / "dataset.toml"
    about.write_text(about.read_text().replace("coins", "<i>").replace("test", f"</title>{script}"))
    _, done = run(dataset)
    add_intervals(done, south=code)
    visit = browser.visit(write_report(done), LOOK)
    assert (visit.errors, visit.requests, visit.answer["scripts"]) == ([], [], 0)
    assert f"Synthetic </title>{script}" in visit.answer["text"]
    assert "GDP is 235.0 <i>." in visit.answer["text"]
    for labels in visit.answer["charts"][:3]:
        assert {f"N {script}", "<b> $x$ {{ 7*7 }} </div>"} <= set(labels)
    assert any(f"N: A {script}" in labels for labels in visit.answer["charts"])
