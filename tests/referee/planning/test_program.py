"""The settings of a GTP program, and what is found wrong with it before anything is launched."""

import contextlib
import copy
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts import GtpSpec
from dmcts.protocol.errors import InputError
from dmcts.referee.planning.program import Program
from dmcts.referee.settings.values import read_toml
from dmcts.referee.studies.files.engines import read_engines

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=8)


def test_settings_stand_before_the_program_and_later_flags_are_its_own():
    spec = "gtp:\"--startup 'a 1' A=b --Reverse-Colors --startup=c --env B= --folder=/x sh --folder y\""
    assert Program.parse(spec) == Program(("sh", "--folder", "y"), ("a 1", "c"), ("A=b", "B="), "/x", True)


@given(st.lists(TEXT, max_size=3), TEXT, st.booleans())
def test_a_spec_reads_back(arguments, value, reverse):
    program = Program(("sh", *arguments), ("say 'it'",), (f"A={value}",), value or None, reverse)
    assert Program.parse(program.spec) == program


@given(st.lists(TEXT | st.sampled_from(["--env", "--startup", "--folder", "sh", "A=", "'", "~"]), max_size=5))
def test_any_spec_is_read_or_refused(words):
    with contextlib.suppress(InputError):
        assert Program.parse("gtp:" + " ".join(words)).located(None).words


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("--startpu x sh", "did you mean '--startup'"),
        ("--startup", "needs a value"),
        ("--startup sh", "needs a command"),
        ("--startup 'a\nquit' sh", "one line"),
        ("--startup '# nothing' sh", "one line"),
        ("--env A sh", "NAME=VALUE"),
        ("--reverse-colours=no sh", "takes no value"),
        ("--folder /no/such sh", "is no folder"),
        ("PATH=/no/such sh", "no program on PATH"),
    ],
)
def test_a_bad_setting_is_named(command, words):
    with pytest.raises(InputError, match=words):
        Program.parse(f"gtp:{command}").located(None)


@pytest.mark.parametrize(
    ("content", "mode", "command", "words"),
    [
        (b"#!/bin/sh\n", 0o644, "./engine", "is not executable; run chmod"),
        (b"#!/bin/sh\r\necho\r\n", 0o755, "./engine", "CRLF"),
        (b"#!/usr/bin/env python3\r\n", 0o755, "./engine", "CRLF"),
        (b"\xef\xbb\xbf#!/bin/sh\n", 0o755, "./engine", "byte-order mark"),
        (b"echo\n", 0o755, "./engine", "no #! line"),
        (b"#! /no/python -u\n", 0o755, "./engine", "interpreter '/no/python'"),
        (b"#!/bin/sh\n", 0o755, "engine", r"write \./engine"),
    ],
)
def test_a_script_that_cannot_start_says_why(tmp_path, content, mode, command, words):
    (tmp_path / "engine").write_bytes(content)
    (tmp_path / "engine").chmod(mode)
    with pytest.raises(InputError, match=words):
        Program.parse(f"gtp:{command}").located(str(tmp_path))


def test_a_tilde_is_the_home_folder_in_arguments_too(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    found = Program.parse("gtp:--folder ~ D=~/d sh ~/a --weights=~/b -t ~5000 =~ a~").located("/")
    assert found.words[1:] == (f"{tmp_path}/a", f"--weights={tmp_path}/b", "-t", "~5000", "=~", "a~")
    assert (found.folder, found.environment) == (str(tmp_path), {"D": f"{tmp_path}/d"})


def test_toml_keys_become_the_same_settings(tmp_path):
    path = tmp_path / "engine.toml"
    path.write_text(
        'command = "./run -x"\nfolder = "bin"\nreverse-colors = true\nenv = {THREADS = 1, GPUS = ""}\n'
        'startup = """\n  a 1\n\n  # why\n  b\n"""\n'
    )
    [(engine, _)] = read_engines(read_toml(path))
    expected = Program(("./run", "-x"), ("a 1", "b"), ("THREADS=1", "GPUS="), str(tmp_path / "bin"), True)
    assert Program.parse(engine.spec) == expected
    path.write_text('spec = "serial"\nstartup = ["a"]\n')
    with pytest.raises(InputError, match="line 2: startup is only for a GTP program"):
        read_engines(read_toml(path))


def test_python_keywords_become_the_same_settings():
    spec = GtpSpec([Path("/my bin/run"), "-x"], startup="a 1", env={"N": 2}, folder="/", reverse_colours=True)
    assert Program.parse(spec) == Program(("/my bin/run", "-x"), ("a 1",), ("N=2",), "/", True)
    assert copy.deepcopy(spec) == spec and GtpSpec("run -x") == "gtp:run -x"


def test_the_documented_entries_read(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "other-engines.md").read_text()
    (tmp_path / "all.toml").write_text(page.split("```toml")[1].split("```")[0])
    engines = read_engines(read_toml(tmp_path / "all.toml").members()["engines"])
    programs = {engine.name: Program.parse(engine.spec) for engine, _ in engines}
    assert list(programs) == ["GNU Go", "GRhino", "Pachi", "KataGo", "MoHex", "Morat"]
    assert programs["Morat"].reverse_colours and programs["KataGo"].words[-2] == "-override-config"
