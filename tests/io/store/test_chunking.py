import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cubeservice.io.store.chunking import BLOCK_SAMPLES, choose_blocks, choose_chunks
from tests.io.store.cubes import DIMS


def cut(shape, widths):
    return [(w,) * (n // w) + ((n % w,) if n % w else ()) for n, w in zip(shape, widths, strict=True)]


@pytest.mark.parametrize("shape", [(64, 884, 1768), (100, 4472, 8944), (400, 721, 1440), (36, 181, 360)])
def test_a_map_and_a_profile_each_read_a_small_part_of_a_cube(shape):
    depths, rows, columns = choose_chunks(DIMS, shape)
    assert depths / shape[0] <= 1 / 3
    assert rows * columns / (shape[1] * shape[2]) <= 1 / 3
    assert 2**15 <= depths * rows * columns <= 2**20 * 1.1


def test_a_small_cube_and_a_long_table():
    assert choose_chunks(DIMS, (10, 40, 50)) == (10, 40, 50)
    assert choose_chunks(["point"], (10**8,))[0] <= 2**20


@pytest.mark.parametrize("shape", [(64, 884, 1768), (37, 181, 361), (1, 5000, 7001), (300, 3, 90001)])
def test_a_stored_cube_is_written_again_without_rechunking(shape):
    chunks = choose_chunks(DIMS, shape)
    blocks = cut(shape, chunks)
    assert choose_chunks(DIMS, shape, blocks) == chunks
    assert list(choose_blocks(chunks, shape, blocks)) == blocks


@pytest.mark.parametrize("widths", [(1, 2000, 4000), (100, 20, 20), (1, 1, 4000), (10, 499, 499)])
def test_a_task_gathers_a_bounded_amount_however_the_input_is_cut(widths):
    shape = (100, 2000, 4000)
    blocks = choose_blocks(choose_chunks(DIMS, shape, cut(shape, widths)), shape, cut(shape, widths))
    assert math.prod(map(max, blocks)) <= BLOCK_SAMPLES


@given(st.lists(st.tuples(st.integers(1, 3000), st.integers(1, 3000)), min_size=1, max_size=3))
def test_no_chunk_is_shared_between_blocks(axes):
    shape, widths = zip(*axes, strict=True)
    chunks = choose_chunks(DIMS[: len(shape)], shape, cut(shape, widths))
    for sizes, chunk, size in zip(
        choose_blocks(chunks, shape, cut(shape, widths)), chunks, shape, strict=True
    ):
        assert sum(sizes) == size
        assert all(width % chunk == 0 for width in sizes[:-1])
