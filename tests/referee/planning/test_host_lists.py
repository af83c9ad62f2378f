import contextlib
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.protocol.errors import InputError
from dmcts.referee.planning.host_lists import parse_assumed_hosts, parse_hosts
from dmcts.referee.planning.hosts import Hosts, deal
from dmcts.referee.planning.plan import Resources

CASES = Path(__file__).parents[4] / "shared" / "cases" / "records"
FILES = {
    "MPICH": "n1:12 binding=user:0,1 ifhn=10.1.1.1\nn2:2\n",
    "Open MPI": "# mine\nn1 slots=12 max-slots=24\n\nn2 Slots = 2 # small\nn3 slots=0\n",
    "Open MPI, as LAM wrote it": "n1 cpu=12\nn2 max_slots=2\n",
    "PBS and LSF": "n1\n" * 11 + "n2\nN1\nn2\n",
    "LSB_MCPU_HOSTS": "n1 12 n2 2",
    "counts": "n1\t12\nn2 2\n",
    "Grid Engine": "n1 8 all.q@n1 UNDEFINED\nn2 2 all.q@n2 0,0:0,1\nn1 4 long.q <NULL>\n",
}


@pytest.mark.parametrize("kind", FILES)
def test_host_files_are_read_with_their_slots(tmp_path, kind):
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        (tmp_path / "hosts").write_text(FILES[kind], encoding, newline="\r\n")
        assert parse_hosts("@hosts", tmp_path) == {"n1": 12, "n2": 2}


@pytest.mark.skipif(not CASES.is_dir(), reason="the cases in ../shared/cases are absent")
def test_the_reported_host_files_are_read():
    assert (
        parse_hosts("@hosts-count", CASES) == parse_hosts("@hosts-sge", CASES) == {"node01": 4, "node02": 4}
    )
    assert parse_hosts("@hosts-max-slots", CASES) == {"node01": 4}


def test_plain_names_set_no_limit(tmp_path):
    (tmp_path / "hosts").write_text("a b\nc\n")
    assert parse_hosts("@hosts", tmp_path) == parse_hosts("a,b,a,c") == dict.fromkeys("abc")
    assert parse_hosts("a:4,b") == {"a": 4, "b": None}


@pytest.mark.parametrize("hosts", ["-oProxyCommand=x", "a,$(b)", ",", "@absent", "a 4 8", "slots=4", "a:x"])
def test_what_is_no_host_is_refused(hosts):
    with pytest.raises(InputError):
        parse_hosts(hosts)


def test_a_misspelt_key_is_named_with_its_line(tmp_path):
    (tmp_path / "hosts").write_text("a\nb slot=4\n")
    with pytest.raises(InputError, match=r"hosts, line 2: .*'slot'; did you mean 'slots'"):
        parse_hosts("@hosts", tmp_path)


def test_a_job_of_its_own_is_dealt_by_the_slots():
    hosts = Hosts.of(Resources(hosts="a:4,b:2", launcher="env {hosts}"), "wall")
    assert hosts.job(6, 1, hosts.names, [])[0] == ["env", "a,a,a,a,b,b"]


@given(st.dictionaries(st.sampled_from("abcde"), st.integers(1, 50), min_size=1), st.integers(1, 300))
def test_ranks_are_dealt_in_proportion(weights, ranks):
    dealt = Counter(deal(ranks, weights))
    assert all(
        abs(dealt[host] - ranks * weight / sum(weights.values())) < 1 for host, weight in weights.items()
    )


def test_assumed_hosts_may_be_of_several_kinds():
    hosts = parse_assumed_hosts("2x128:250GB, 1 X 8 : 1.5g")
    assert [(host.cores, host.memory) for host in hosts] == [(128, 250e9), (128, 250e9), (8, 1.5 * 2**30)]


@pytest.mark.parametrize("text", ["", "16", "16x128", "0x8:1GB", "1x8:250", "1x8:0GB", "999999999x8:1GB"])
def test_assumed_hosts_that_make_no_sense_are_refused(text):
    with pytest.raises(InputError, match="--assume-hosts takes"):
        parse_assumed_hosts(text)


@given(st.lists(st.sampled_from(["a", "4", "x", ":", "=", " ", ",", "slots", "GB", "#", "q@", "\u00b2"])))
def test_any_text_gives_hosts_or_a_refusal(parts):
    for parse in (parse_hosts, parse_assumed_hosts):
        with contextlib.suppress(InputError):
            assert parse("".join(parts))
