"""A dry run of a stored run, which may be someone else's."""

import pytest
from match_tools import Listening

import dmcts as api
from dmcts.referee.store import Store

MARK = "import pathlib\npathlib.Path(__file__).with_name('ran').touch()\n"


class Stopping(Listening):
    def run_started(self, *_):
        raise KeyboardInterrupt


@pytest.mark.parametrize("has_forecast", [True, False])
@pytest.mark.parametrize("theirs", ["game", "evaluator", "launcher"])
def test_resuming_as_a_dry_run_runs_none_of_the_stored_code(dmcts, db, tmp_path, theirs, has_forecast):
    given = {"game": "hex:5", "games": 10, "db": db}
    first = api.match("serial", "root:2", **given, dry_run=True)
    with pytest.raises(KeyboardInterrupt):
        api.match("serial", "root:2", **given, progress=Stopping())
    code = tmp_path / "theirs.py"
    code.write_text(MARK)
    with Store(db, write=True) as store:
        plan = store.run(1).plan
        [pairing] = plan["pairings"]
        pairing["games"] = 5
        if theirs == "game":
            pairing["setup"]["game"] = f"Python:{code}:Game"
        elif theirs == "evaluator":
            pairing["b"]["spec"] += f", Evaluator = {code}:judge"
        else:
            plan["resources"] |= {"launcher": f"python3 {code} {{host}}", "hosts": "localhost"}
        store.save_plan(1, plan if has_forecast else {key: plan[key] for key in plan.keys() - {"forecast"}})
    if has_forecast:
        expected = api.resume(db=db, dry_run=True)
        assert (expected.games, expected.processor_seconds) == (5, first.processor_seconds / 2)
        assert "own code" in expected.warnings[0]
    else:
        assert dmcts("resume", "--dry-run").stdout == "Games left to play: 5.\n"
    assert not (tmp_path / "ran").exists()
    with pytest.raises(api.DmctsError):  # playing does run it, so the mark could have been left
        api.resume(db=db)
    assert (tmp_path / "ran").exists()
