import pytest
from hypothesis import given
from hypothesis import strategies as st

from dmcts.referee.results.names import short_names


@pytest.mark.parametrize(
    "shown",
    [
        {"gtp:/usr/games/gnugo --mode gtp --level 3": "gnugo", "serial,c=1": "serial,c=1"},
        {
            "gtp:gnugo --mode gtp --level 1": "gnugo --level 1",
            "gtp:gnugo --mode gtp --level 9": "gnugo --level 9",
        },
        {"gtp:python3 -S bots/hex.py line": "hex line", "gtp:env A=1 python3 hex.py rows": "hex rows"},
        {"gtp:katago gtp -model /nets/b6.gz": "katago -model b6.gz", "gtp:katago gtp": "katago"},
        {"gtp:/old/pachi": "pachi", "gtp:/new/pachi": "pachi #2"},
        {"gtp:--startup 'level 1' gnugo": "gnugo level 1", "gtp:--reverse-colours gnugo": "gnugo"},
        {"gtp:./random": "random #2", "random": "random"},
    ],
)
def test_a_program_is_called_by_what_tells_it_from_the_others(shown):
    assert short_names(shown) == shown


@given(st.sets(st.text("ab/ '-#2", max_size=6).flatmap(lambda text: st.sampled_from([text, f"gtp:{text}"]))))
def test_no_two_engines_get_one_name(names):
    assert len(set(short_names(names).values())) == len(names)
