import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from dmcts.cli.layout import Column, rounded, table_lines, turned, wrapped

NAMES = st.text("ab,=:碁", min_size=1, max_size=20)
FIGURES = st.sampled_from(["7", "49,202", "+35 [-120, +191]", "12.5%", "-"])


@pytest.mark.parametrize(
    "figure, short",
    [
        *[("11,528,369", "11.5M"), ("817,949", "818k"), ("999,999", "1.00M"), ("1,000.4", "1.00k")],
        *[("123,456,789,012,345", "123T"), ("999", "999"), ("1,000/2,000", "1,000/2,000"), ("-", "-")],
    ],
)
def test_figures_are_rounded_to_three_digits(figure, short):
    assert rounded(figure) == short


def test_prose_breaks_between_words_but_not_in_an_interval_or_a_command():
    assert wrapped("a lead of +35 [-20, +91], see `dmcts show 3` or go on with: dmcts resume 3", 20, 2) == [
        *("a lead of", "  +35 [-20, +91],", "  see `dmcts show 3`", "  or go on with:", "  dmcts resume 3")
    ]


@given(st.data(), st.integers(60, 130), st.lists(st.booleans(), min_size=1, max_size=14))
def test_any_table_fits_with_every_cell_whole(data, width, are_text):
    columns = [
        Column(
            f"Head {at}", data.draw(st.lists(NAMES if is_text else FIGURES, min_size=2, max_size=2)), is_text
        )
        for at, is_text in enumerate(are_text)
    ]
    lines = list(table_lines(columns, width))
    assert max(map(cell_len, lines)) <= width
    assert all(
        any(f" {cell} " in f" {line} " for line in lines) for column in columns for cell in column.cells
    )


def test_a_table_gives_way_only_as_far_as_it_must():
    columns = [
        Column("Engine", ["serial", "treesplit:8"], True),
        Column("Playouts/s", ["49,202", "11,528,369"], False),
        Column("Messages/s", ["0", "817,949"], False),
        Column("Load", ["100%", "93%"], False),
    ]

    def last_lines(width):
        return list(table_lines(columns, width, optional=["Messages/s", "Load"]))[3:]

    assert last_lines(math.inf) == ["treesplit:8   11,528,369      817,949    93%"]
    assert last_lines(42) == ["treesplit:8       11.5M        818k   93%"]
    assert last_lines(40)[:2] == ["treesplit:8       11.5M   93%", "No room for Messages/s; widen the"]
    assert turned(columns)[2] == Column("treesplit:8", ("11,528,369", "817,949", "93%"), False)
