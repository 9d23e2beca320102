"""The progress bar shows in a terminal, during long work, and leaves nothing behind."""

import io
import re

import pytest

from flows import bar
from flows.cli import main
from pipeline.accounts.progress import advance
from tests.economies import tiny_economy


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def screen(self):
        """What stays to be seen, once each backspace has moved the cursor."""
        lines = []
        for typed in self.getvalue().split("\n"):
            line, column = {}, 0
            for character in typed:
                if character != "\b":
                    line[column] = character
                column += -1 if character == "\b" else 1
            lines.append("".join(line.values()).rstrip())
        return "\n".join(lines)


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(bar, "_QUIET_SECONDS", 0)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.usefixtures("at_once")
def test_the_bar_fills_and_goes_even_if_the_work_fails():
    terminal, seen = Terminal(), []

    def work():
        with bar.progress_bar(terminal):
            for share in (0.25, 0.5):
                advance(share)
                seen.append(terminal.screen())
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work()
    assert seen == ["[#####...............]  25%", "[##########..........]  50%"]
    assert terminal.screen() == ""


@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize(("stream", "column"), [(io.StringIO, 0), (Terminal, 70)])
def test_a_file_or_a_full_line_gets_no_bar(stream, column):
    with bar.progress_bar(written := stream(), column):
        advance(0.5)
    assert written.getvalue() == ""


def test_quick_work_gets_no_bar(monkeypatch):
    monkeypatch.setattr(bar, "_QUIET_SECONDS", 3600)
    with bar.progress_bar(terminal := Terminal()):
        advance(0.5)
    assert terminal.getvalue() == ""


@pytest.mark.usefixtures("at_once")
def test_a_run_shows_bars_and_none_stays_on_the_screen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdout", terminal := Terminal())
    assert main(["run", str(tiny_economy(tmp_path / "tiny")), "--direct", "--draws", "4"]) == 0
    assert "]  75%" in terminal.getvalue()
    assert not re.search(r"#|\.\]|\] +\d", terminal.screen())
