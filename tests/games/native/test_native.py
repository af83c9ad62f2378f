import time
from typing import Annotated

import numpy as np
import pytest

from dmcts.games.native import lanes
from dmcts.games.native.compiler import entry, inline, native
from dmcts.games.native.intrinsics import (
    atomic_add,
    call,
    compare_and_swap,
    copy_words,
    nanoseconds,
    prefetch,
)
from dmcts.games.native.random import GOLDEN, mix
from dmcts.games.native.structs import Int16, Pointer, Records, Struct, member, offset, stack, view


class Item(Struct):
    small: Int16
    count: int


class Box(Struct):
    first: Item
    items: Records[Item]
    inside: Annotated[Pointer[np.int16], 5]
    outside: Pointer[np.int64]


@inline
def bump(item):
    item.small += 1
    return atomic_add(member(item, "count"), 5)


@native
def doubled(number):
    return 2 * number


@entry
def touch(box: Box) -> int:
    room = stack(np.int64, 2)
    copy_words(room, box.items[1], 2)
    prefetch(box.outside)
    box.inside[4] = view(Item, room).count
    compare_and_swap(offset(box.outside, 1), 0, doubled(21))
    return bump(box.first)


@entry
def through(function: int, box: Box, unused: int) -> int:
    return call(function, box)


def test_python_and_compiled_code_see_the_same_struct():
    items, outside = (Item * 2)(Item(), Item(count=9)), np.zeros(2, np.int64)
    box = Box(first=Item(count=3), items=items, outside=outside)
    assert (touch(box), through(touch.address, box, 0)) == (3, 8)
    assert (box.target("first").small, box.inside[4], outside.tolist()) == (2, 9, [0, 42])
    with pytest.raises(TypeError, match="compiled code only"):
        doubled(1)


@entry
def best_lane(numbers: Pointer[np.int64]) -> int:
    words = lanes.load(numbers, 0, 8)
    roots = lanes.square_root(lanes.convert(np.float32, lanes.convert(np.int32, words >> 1)))
    values = lanes.where(lanes.lane_numbers(np.int32, 8) < 7, 1 / (roots + 1), -1)
    words += lanes.lane_popcount(~words & lanes.splat(np.int64, 8, 3))
    lanes.store(numbers, 0, words)
    return lanes.mask_bits(values == lanes.largest(values)) + 1000 * lanes.total(words)


def test_lanes_compute_like_numpy():
    numbers = np.array([9, 8, 30, 4, 50, 60, 70, 0])
    expected = numbers + [bin(~n & 3).count("1") for n in numbers.tolist()]
    assert best_lane(numbers) == 8 + 1000 * expected.sum()
    assert numbers.tolist() == expected.tolist()


@entry
def first_random(seed: int) -> int:
    return mix(seed + GOLDEN)


@entry
def now() -> int:
    return nanoseconds()


def test_the_generator_is_splitmix64():
    assert first_random(0) % 2**64 == 0xE220A8397B1DCDAF


def test_the_compiled_clock_is_the_monotonic_one():
    assert time.clock_gettime_ns(time.CLOCK_MONOTONIC) <= now() <= time.clock_gettime_ns(time.CLOCK_MONOTONIC)


@entry
def grows(number: int) -> int:
    return number + 1 > number


def test_signed_words_wrap():
    assert (grows(5), grows(2**63 - 1)) == (1, 0)
