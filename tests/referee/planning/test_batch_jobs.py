"""The same command, run again by a batch system, goes on with its run."""

import json
import shlex
import time

import pytest
from match_tools import Listening, game_count, wait_until
from study_files import SCRIPTED, other_build

import dmcts as api
from dmcts._keywords import settings_of
from dmcts._playing import play
from dmcts.referee.planning import batch_jobs
from dmcts.referee.settings.commands import RUN_COMMANDS
from dmcts.referee.store import Store, claim


class Stopping(Listening):
    """Interrupts a run once it has played that many games."""

    def __init__(self, games):
        super().__init__()
        self.games = games

    def run_started(self, *_):
        if self.games == 0:
            raise KeyboardInterrupt

    def advance(self, _):
        self.games -= 1
        self.run_started()


@pytest.fixture
def job(monkeypatch, tmp_path):
    """Makes the rest of the test run as if in that Slurm job."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)

    def enter(job_id, restarts=0, dependency="", name="study"):
        facts = {"JOB_ID": job_id, "RESTART_COUNT": restarts, "JOB_DEPENDENCY": dependency, "JOB_NAME": name}
        for key, value in facts.items():
            monkeypatch.setenv(f"SLURM_{key}", str(value))

    return enter


def match(**keywords):
    return api.match(SCRIPTED, f"{SCRIPTED} --skill", game="hex:4", playouts=1, **{"games": 2} | keywords)


def stop(after=0, **keywords):
    with pytest.raises(KeyboardInterrupt):
        match(progress=(observer := Stopping(after)), **keywords)
    return observer


def run_count(db):
    with Store(db) as store:
        return len(store.runs())


@pytest.mark.parametrize(
    "command, given",
    [
        ("match", {"a": "root:2", "b": "serial", "sprt": "0,10"}),
        ("tournament", {"engines": ["serial", "root:2", "random"], "openings": "book.txt"}),
        ("scale", {"schemes": ["root"], "nodes": [2, 4]}),
        ("scale", {"schemes": ["root"], "nodes": [2, 4], "speedup": True}),
        ("tune", {"engine": "serial", "param": ["puct=0.2:2"]}),
        ("regress", {"file": "suite.toml", "baseline": "./dmcts"}),
    ],
)
def test_every_kind_of_run_goes_on_unless_it_asks_for_other_games(job, db, tmp_path, command, given):
    (tmp_path / "book.txt").write_text("a1 b2\n")
    (tmp_path / "suite.toml").write_text('engine = "serial"\n')
    other_build(tmp_path)
    counts = []
    for restarts, change in enumerate([{}, {"concurrency": 1}, {"games": 12}]):
        job(7, restarts)
        settings = settings_of(RUN_COMMANDS[command], {}, game="hex:5", **given, **change)
        with pytest.raises(KeyboardInterrupt):
            play(command, settings, Stopping(0), False)
        counts.append(run_count(db))
    assert counts == [1, 1, 2]


@pytest.mark.parametrize("dependency", ["afterany:{}", "afterok:5,afterany:{}+10", "singleton"])
def test_a_chain_plays_each_game_once_however_many_jobs_it_has(job, db, dependency):
    job(9)
    stop(after=1, games=4)
    results = []
    for number in (10, 11, 12):
        job(number, dependency=dependency.format(number - 1))
        results.append(match(games=4))
    assert results[0] == results[1] == results[2] and (run_count(db), game_count(db)) == (1, 4)
    job(13)
    assert match(games=4).id == 2


def test_a_script_that_repeats_a_command_finds_each_of_its_runs_after_a_requeue(job):
    job(7)
    assert match().id == 1
    stop()
    job(7, restarts=1)
    assert [match().id for _ in range(3)] == [1, 2, 3]


def test_outside_a_batch_job_it_takes_a_flag_and_inside_a_flag_prevents_it(job):
    stop()
    assert match().id == 2
    assert [match(resume=True).id for _ in range(2)] == [1, 2]
    job(7)
    stop()
    assert match(resume=False).id == 4 and match().id == 3


def test_a_run_that_is_being_played_is_taken_only_by_its_own_requeued_job(job, db):
    job(7)
    stop()
    with claim(db, 1):
        job(8, dependency="after:7")
        with pytest.raises(api.RunError, match="another process is playing run 1"):
            match()
        job(9)
        assert match().id == 2
        job(7, restarts=1)
        assert match().id == 1


def test_changed_code_starts_a_new_run_and_says_so(job, db, monkeypatch):
    job(7)
    stop()
    job(7, restarts=1)
    monkeypatch.setattr(batch_jobs, "source_hash", lambda: "another build")
    assert "code has changed since this command began run 1" in stop().warnings[0]
    assert run_count(db) == 2


@pytest.mark.long
def test_a_study_that_slurm_requeues_twice_ends_as_one_run(slurm, db, tmp_path):
    study = "scale root --nodes 2,3 --game hex:5 --playouts 50 --games 12 --ceiling none --concurrency 1"
    study += f" --clock virtual --vs {shlex.quote(f'{SCRIPTED} --think 0.05')}"  # slow on any machine
    script = tmp_path / "study.sbatch"
    script.write_text(
        "#!/bin/sh\n#SBATCH --requeue --open-mode=append --output=job.out --cpus-per-task=2\n"
        f"dmcts {study} --ranks 1 --json > result.json && touch done-$SLURM_JOB_ID\n"
    )

    def call(*command):
        out, err = (process := slurm.start(*command)).communicate(timeout=120)
        assert process.returncode == 0, err
        return out.strip()

    job_id = call("sbatch", "--parsable", script)
    for _ in range(2):
        games = game_count(db)
        wait_until(lambda games=games: game_count(db) > games)
        call("scontrol", "requeue", job_id)
        wait_until(lambda: call("squeue", "--noheader", "--format=%T", "--jobs", job_id) == "PENDING")
        time.sleep(2)  # Slurm refuses to start a job in the second in which it was ended
        call("scontrol", "update", f"JobId={job_id}", "StartTime=now")  # Slurm would wait two minutes
    next_id = call("sbatch", "--parsable", f"--dependency=afterany:{job_id}", script)
    wait_until((tmp_path / f"done-{next_id}").exists)
    result, said = json.loads((tmp_path / "result.json").read_text()), (tmp_path / "job.out").read_text()
    assert (run_count(db), game_count(db), result["status"]) == (1, 24, "finished")
    assert said.count("Going on with run 1") == 2 and said.count("finished run 1 already") == 1
    assert [point["games"] for point in result["points"]] == [12, 12]
    assert not any(point["terminations"].keys() - {"connection"} for point in result["points"])
