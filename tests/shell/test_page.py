import base64
import os
from html.parser import HTMLParser
from pathlib import Path

import pytest

from glimpy.shell.page import write_report
from glimpy.syntax.source import Source

MARKUP = "</pre></title><script>alert(1)</script>&amp;"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.blocks, self._is_in_block = [], [], False
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in ("title", "h1", "p", "pre", "img"):
            self.blocks.append([dict(attributes).get("class", tag), ""])
            self._is_in_block = tag != "img"

    def handle_endtag(self, tag):
        self._is_in_block &= tag == "span"

    def handle_data(self, text):
        if self._is_in_block:
            self.blocks[-1][1] += text


def test_users_text_stays_text(evaluator):
    script = f"! {MARKUP}\n! {MARKUP}\n!   {MARKUP}\n$print '{MARKUP}' ! {MARKUP}"
    write_report(evaluator, [Source(script)], "out.html")
    page = Page("out.html")
    assert page.blocks == [
        ["title", MARKUP],
        ["h1", MARKUP],
        ["p", MARKUP],
        ["laid-out", f"  {MARKUP}"],
        ["input", script.split("\n")[-1]],
        ["output", MARKUP],
    ]
    assert "script" not in dict(page.tags)


def test_figures_are_inside_the_page_in_their_places(evaluator):
    pytest.importorskip("matplotlib")
    script = """$assign x=1,2,3 $graph (ylabel='"><b>') x x $print 1 $graph (file='a.svg') x x"""
    write_report(evaluator, [Source(script)], "out.html")
    page = Page("out.html")
    assert [kind for kind, _ in page.blocks] == ["title", "input", "img", "output", "img"]
    first, second = (attributes for tag, attributes in page.tags if tag == "img")
    assert '"><b>' in first["alt"]
    assert base64.b64decode(second["src"].removeprefix("data:image/png;base64,"))[1:4] == b"PNG"
    assert not any("href" in attributes for _, attributes in page.tags)


def test_a_fault_ends_the_page_and_reaches_the_user(command):
    Path("a.glim").write_text("$calc %log(0)\n$oops\n$print 'never'")
    done = command("--report", "out.html", "a.glim")
    assert (done.returncode, done.stdout) == (1, "")
    assert "** $oops is not a directive" in done.stderr
    kinds = [kind for kind, _ in Page("out.html").blocks]
    assert kinds == ["title", "h1", "input", "warning", "output", "input", "fault"]


def test_a_bundled_lesson(command):
    assert command("--report", "out.html", "hurricanes").returncode == 0
    assert any(kind == "output" and "0.04634" in text for kind, text in Page("out.html").blocks)
    assert os.listdir() == ["out.html"]


def test_no_file_is_spoilt(command, evaluator):
    Path("a.txt").write_text("$print 1")
    assert "would be overwritten" in command("--report", "a.txt", "a.txt").stderr

    def interrupt(*_):
        raise KeyboardInterrupt

    evaluator.converse = interrupt
    with pytest.raises(KeyboardInterrupt):
        write_report(evaluator, [Source("$suspend")], "a.txt")
    assert Path("a.txt").read_text() == "$print 1"
