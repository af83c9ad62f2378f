import pytest

from dmcts.engines.drivers.rank_tree import children_of, parent_of


@pytest.mark.parametrize("ranks", [1, 2, 3, 6, 7, 8, 9, 100, 4096])
def test_answers_come_back_in_the_order_of_the_ranks(ranks):
    def below(rank):
        children = children_of(rank, ranks)
        assert all(parent_of(child) == rank for child in children) and len(children) <= ranks.bit_length()
        return [rank, *(found for child in reversed(children) for found in below(child))]

    assert below(0) == list(range(ranks))
