import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from stored_games import (
    AWKWARD_NAMES,
    LOA,
    add_match,
    add_regression,
    add_round_robin,
    add_scaling_study,
    games_of,
)

from dmcts.cli.main import build_app
from dmcts.cli.report import page
from dmcts.ratings.elo import elo_of
from dmcts.referee.results.selection import Selection
from dmcts.referee.results.summary import runs_of_kind
from dmcts.referee.store import Store
from dmcts.referee.studies.scaling.result import scaling_study

SCRIPT = "</script><script>alert(1)</script>"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append((self.lasttag, data.strip()))

    @property
    def games(self):
        return json.loads(next(text for tag, text in self.texts if tag == "script"))


def build(db, games=200):
    with Store(db) as store:
        return page.Report(store, Selection(), games)


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    db = tmp_path_factory.mktemp("report") / "dmcts.db"
    add_scaling_study(db, AWKWARD_NAMES)
    add_regression(db, SCRIPT, "WLWLWW", "pass", 1.01)
    add_regression(db, SCRIPT, "", "pass", 1.23)
    add_regression(db, SCRIPT, "LLLLLL", "regression", 0.7)
    add_match(db, "a", "b", games_of("W", [SCRIPT], termination=SCRIPT), replace(LOA, game="nim"))
    add_match(db, "a", "b", games_of("W", ["e4-e5"]))
    add_match(db, SCRIPT, "b", games_of("WL", ["A2", "A1", "B1"]), replace(LOA, game="go:5"))
    return db, build(db).html(SCRIPT)


def test_the_page_stands_alone_and_names_stay_text(full):
    parsed = Page(full[1])
    assert [tag for tag, _ in parsed.tags].count("script") == 2
    links = [
        value for _, given in parsed.tags for key, value in given.items() if key.endswith(("href", "src"))
    ]
    assert links and all(link.startswith("#") for link in links)
    for name in AWKWARD_NAMES:
        assert {"td", "text"} <= {tag for tag, text in parsed.texts if text == name}, name
    assert {("h1", SCRIPT), ("h3", SCRIPT), ("span", "regression"), ("div", "123%")} <= set(parsed.texts)


def test_games_without_a_known_board_get_a_move_list(full):
    go, _, illegal, plug_in = Page(full[1]).games
    assert go["board"]["changes"] == [[], [3 * 5 + 1], [2], [0, 3 * 1 + 1]]
    assert (illegal["board"], plug_in["board"], plug_in["moves"]) == (None, None, [SCRIPT])


def test_the_viewer_draws_in_a_browser(full, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    (tmp_path / "report.html").write_text(full[1], encoding="utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run([*command, (tmp_path / "report.html").as_uri()], capture_output=True, timeout=120)
    shown = Page(done.stdout.decode())
    stones = [given["fill"] != "none" for _, given in shown.tags if given.get("class") == "piece"]
    assert [cell for cell, stone in enumerate(stones) if stone] == [1, 5]  # A1 was captured
    assert {("span", SCRIPT), ("p", "Move 3 of 3: Black B1")} <= set(shown.texts)


def test_a_scaling_study_is_computed_from_its_games(full):
    with Store(full[0]) as store:
        [(_, matches)] = runs_of_kind(store, Selection(), "scale")
        study = scaling_study(store, matches, "nodes", equal_playouts=False)
        score = sum(store.scores(matches[2].id).values()) / 40
    assert [series.name for series in study.series] == [*AWKWARD_NAMES, "serial"]
    point = study.series[0].points[2]
    assert (point.value, point.summary.estimate.elo) == (4, pytest.approx(elo_of(score)))
    assert point.stats["playouts_per_s"] == pytest.approx(400_000)


def test_a_large_database_is_cut_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MAX_ENGINES", 3)
    add_match(tmp_path / "db", "a", "b", games_of("WL", ["a1"]), replace(LOA, game="hex:11"))
    add_round_robin(tmp_path / "db", "abcde", moves=["b1-b3"])
    html = build(tmp_path / "db", games=4).html("title")
    assert sorted(game["board"]["style"] for game in Page(html).games) == 2 * ["chequered"] + 2 * ["hexagons"]
    assert re.findall("Showing (.*?) of (.*?) ", html) == [("4", "112"), ("3", "5")]


def test_an_empty_database_gives_a_page_that_says_so(tmp_path):
    add_match(tmp_path / "db", "a", "b", "")
    assert "no games between two engines" in build(tmp_path / "db").html("title")


def test_the_header_counts_engines_as_the_leaderboard_does(tmp_path):
    add_match(tmp_path / "db", "a", "b", "WL")
    add_match(tmp_path / "db", "a", "a", "WL", replace(LOA, a_budget="20ms/move"))
    report = build(tmp_path / "db")
    assert re.findall("([0-9]+) engines", report.html("title")) == ["3", "3"]


def test_names_cannot_drive_a_terminal_reverse_a_line_or_spoil_a_file(tmp_path, capsys):
    names = {"\x1b[32mnew": r"\x1b[32mnew", "Ash\uffff": r"Ash\uffff", "x\u202ey": r"x\u202ey"}
    db = tmp_path / "db"
    add_round_robin(db, names, moves=["b1-b3"])
    texts = [build(db).plots[0].svg(inline=True)]
    ElementTree.fromstring(texts[0])
    for command in ("list", "leaderboard", "leaderboard --format csv", "leaderboard --format md"):
        build_app()([*command.split(), "--db", str(db)], standalone_mode=False)
        texts.append(capsys.readouterr().out.replace("\\\\", "\\").replace("\\[", "["))
    texts.append(html := build(db).html("\u202e"))
    texts.append(" ".join(game["match"] for game in Page(html).games))
    for text in texts:
        assert not set(text) & set("\x1b\uffff\u202e")
        assert all(escaped in text for escaped in names.values())


def test_plots_are_saved_as_svg(dmcts, tmp_path):
    add_scaling_study(tmp_path / "dmcts.db", ["<!-- $x^$ -->"], nodes=(2,))
    files = dmcts.json("report", "--svg", "figures")["svg"]
    assert files == [
        f"figures/{name}.svg" for name in ("leaderboard-1", "scaling-1", "throughput-1", "endings")
    ]
    assert all(ElementTree.parse(tmp_path / file).getroot().tag.endswith("svg") for file in files)
    assert "--html FILE" in dmcts("report", code=2).stderr


def test_a_plot_tells_apart_long_names_that_differ_in_the_middle(tmp_path):
    names = [f"treesplit:2048,threads=64,n_dup={n},n_sync=128,preset=paper,c=0.35" for n in (16, 32)]
    add_scaling_study(tmp_path / "db", names, nodes=(2,))
    for plot in build(tmp_path / "db").plots[1:3]:
        for narrow in (False, True):
            text = "".join("".join(ElementTree.fromstring(plot.svg(True, narrow)).itertext()).split())
            assert all(name in text for name in names), plot.name
