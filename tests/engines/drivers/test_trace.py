import json
from collections import defaultdict

import pytest

import dmcts as api
from dmcts.engines.tools import trace_file


def traced(tmp_path, spec, **keywords):
    found = api.search(spec, game="hex:7", trace=tmp_path / "trace.json", **keywords)
    return found, json.loads((tmp_path / "trace.json").read_text())["traceEvents"]


def slices_by_worker(events):
    tracks = defaultdict(list)
    for event in events:
        if event["ph"] == "X":
            tracks[event["pid"], event["tid"]].append(event)
    return tracks


@pytest.mark.parametrize(
    ("spec", "workers", "conditions"),
    [
        ("treesplit:3,threads=2", 6, {"move_time": "1ms"}),
        ("treesplit:2", 2, {"playouts": 500, "clock": "wall"}),
    ],
)
def test_slices_cover_each_worker_and_every_message_is_an_arrow(tmp_path, spec, workers, conditions):
    found, events = traced(tmp_path, spec, **conditions)
    tracks = slices_by_worker(events)
    assert len(tracks) == workers
    for track in tracks.values():
        assert [0, *(piece["ts"] + piece["dur"] for piece in track[:-1])] == pytest.approx(
            [piece["ts"] for piece in track]
        )
    sent, arrived = ({event["id"]: event for event in events if event["ph"] == phase} for phase in "sf")
    assert len(sent) == len(arrived) == found.messages > 0
    starts = {(*place, piece["ts"]): piece["name"] for place, track in tracks.items() for piece in track}
    for number, end in arrived.items():
        assert sent[number]["ts"] < end["ts"] and sent[number]["pid"] != end["pid"]
        assert starts[end["pid"], end["tid"], end["ts"]] == end["name"]


def test_a_trace_changes_no_search_and_its_work_is_the_load(tmp_path):
    found, events = traced(tmp_path, "treesplit:4", move_time="2ms")
    assert found == api.search("treesplit:4", game="hex:7", move_time="2ms") | {"trace": found.trace}
    tracks = slices_by_worker(events).values()
    busy = [sum(piece["dur"] for piece in track if piece["cat"] != "wait") for track in tracks]
    assert [time / 1e6 / found.seconds for time in busy] == pytest.approx(found.node_loads, abs=0.02)


def test_a_trace_that_runs_out_of_room_ends_there_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(trace_file, "_RECORDS", 1)
    found, events = traced(tmp_path, "treesplit:4", move_time="10ms", progress=True)
    assert "covers only the first" in capsys.readouterr().err
    ends = {round(track[-1]["ts"] + track[-1]["dur"], 3) for track in slices_by_worker(events).values()}
    assert len(ends) == 1 and ends.pop() < found.seconds * 1e6 / 2


def test_a_file_that_cannot_be_written_is_refused_before_the_search(tmp_path):
    with pytest.raises(api.InputError, match="cannot write"):
        api.search(move_time="1h", trace=tmp_path / "absent" / "trace.json")
