import itertools
import multiprocessing
import operator
import os
from contextlib import closing

import pytest

from onboard import InputError
from onboard._parallel import ordered_map


@pytest.mark.parametrize("jobs", [1, 2, 0])
def test_results_keep_their_order(jobs):
    assert list(ordered_map(operator.neg, range(300), jobs)) == [-n for n in range(300)]


def test_an_endless_input_is_drawn_lazily_and_workers_end_with_it():
    numbers, before = itertools.count(), multiprocessing.active_children()
    with closing(ordered_map(operator.neg, numbers, 2)) as results:
        assert list(itertools.islice(results, 200))[-1] == -199
    assert next(numbers) < 350
    assert multiprocessing.active_children() == before


def test_an_error_comes_in_its_turn():
    results = []
    with pytest.raises(ValueError, match="bad"):
        results.extend(ordered_map(int, [*map(str, range(40)), "bad", "41"], 2))
    assert results == list(range(40))


def test_a_dead_worker_is_an_error_not_a_hang():
    with pytest.raises(InputError, match="--jobs"):
        list(ordered_map(os._exit, [1, 1, 1], 2))
