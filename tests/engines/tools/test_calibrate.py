import json
import shutil
import subprocess

import numpy as np
import pytest
from cluster_tools import background, network  # noqa: F401
from match_tools import DMCTS, wait_until

from dmcts.engines.config.costs import cost_table
from dmcts.engines.core.work import UNITS
from dmcts.engines.tools.calibrate.hardware import Hardware
from dmcts.engines.tools.calibrate.tables import Calibration
from dmcts.engines.tools.calibrate.units import WorkTimes, order_costs
from dmcts.games.registry import load_game
from dmcts.protocol.cost_file import read_network

DELAY_S = 0.01


@pytest.fixture
def slow_wire(network, background, tmp_path):  # noqa: F811
    """The network, with a wire that delays every packet to and from its second host."""
    if not (shutil.which("wirefilter") and shutil.which("vde_switch")):
        pytest.skip("Debian's vde-switch and vde-wirefilter are not installed")
    in_hub = ["ip", "netns", "exec", network.namespace("hub")]
    quiet = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
    network.ip("hub", "link", "add", "bridge1", "up", "type", "bridge")
    network.ip("hub", "link", "set", "port1", "master", "bridge1")
    for end in "01":
        network.ip("hub", "tuntap", "add", f"tap{end}", "mode", "tap")
        network.ip("hub", "link", "set", f"tap{end}", "master", f"bridge{end}", "up")
        background.start(*in_hub, "vde_switch", "--sock", tmp_path / end, "--tap", f"tap{end}", **quiet)
        wait_until((tmp_path / end / "ctl").exists)
    background.start(*in_hub, "wirefilter", "-v", f"{tmp_path}/0:{tmp_path}/1", "-d", 1000 * DELAY_S, **quiet)
    return network


@pytest.mark.long
def test_a_delay_between_two_hosts_is_found_and_both_clocks_are_shown(slow_wire, tmp_path):
    (tmp_path / "node.json").write_text(json.dumps(cost_table(load_game("loa"), None)))
    arguments = ["calibrate", "--hosts", ",".join(f"{host}:1" for host in slow_wire.hosts[:2])]
    arguments += ["--costs", "node.json", "--searches", "2", "--output", "costs.json"]
    done = subprocess.run(slow_wire.on(0, *DMCTS, *arguments), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    print(done.stdout)
    assert read_network(tmp_path / "costs.json").latency == pytest.approx(DELAY_S, rel=0.2)
    assert "contention_growth stays at 1" in done.stdout
    rows = [line.split() for line in done.stdout.splitlines() if line.endswith("%")]
    assert [row[0] for row in rows] == ["serial", "root:2", "treesplit:2", "jobTree:2"]
    assert all(int(rate.replace(",", "")) > 0 for row in rows for rate in row[1:3])


def test_the_growth_of_contention_is_found_from_two_threads_and_from_all(monkeypatch):
    def measure(spec, **_):
        threads = int(spec.partition("threads=")[2].partition(",")[0] or 1)
        each = 100 + (40 * (1 + 0.5 * np.log2(threads / 2)) if threads > 1 else 0)
        return WorkTimes(np.ones(len(UNITS)), np.full(len(UNITS), 1000), 1000, 1000 * each / threads, False)

    calibration = Calibration(load_game("hex:5"), 1, Hardware({"large": 48}), print, print)
    monkeypatch.setattr(calibration, "_measure", measure)
    assert calibration.crowd_costs() == {"contention_growth": 0.5}


def test_orders_are_not_charged_for_the_latency_twice():
    latency, order, dispatch = 1000, 300, 200
    pair = (2 * (order + dispatch + 6 * latency), 2 * (order + latency))
    assert order_costs((0, 0), pair, latency * 1e-9) == {"order": order, "dispatch": dispatch}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--launcher", "mpiexec"], "no hosts to measure"),
        (["--hosts", "localhost", "--move-time", "soon"], "--move-time must be"),
        (["--costs", "absent.json"], "absent.json"),
    ],
)
def test_bad_input_is_refused_before_anything_is_measured(dmcts, arguments, message):
    [line] = dmcts("calibrate", *arguments, code=2).stderr.splitlines()
    assert message in line
