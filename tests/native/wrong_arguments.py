"""Values that a caller might pass by mistake, derived from a right one."""

import numpy as np

OF_ANY_TYPE = [None, "text", b"\x01\x02", object(), {}, [], [None], [[1], [1, 2]], 1j, True, 0.5, 3]
INTEGERS = [
    0,
    1,
    2,
    -1,
    255,
    2**16,
    2**24,
    2**31 - 1,
    -(2**31),
    2**32 - 1,
    2**32,
    2**63 - 1,
    -(2**63),
    2**64 - 1,
    2**64,
]
REALS = [0.0, -1.0, 1.0, 5e-324, 1e-30, 1e-3, 1e6, 1e19, 3e38, -3e38, 1e308, np.inf, -np.inf, np.nan]


def wrong_values(right, rng):
    """Most are wrong. Some are merely unusual, so that calls also get past the checks."""
    if isinstance(right, np.ndarray):
        return [*OF_ANY_TYPE, *shapes(right), *layouts(right), *types(right), *contents(right, rng)]
    if isinstance(right, list | tuple):
        return [*OF_ANY_TYPE, *sequences(list(right), rng)]
    if isinstance(right, float):
        return [*OF_ANY_TYPE, *REALS, -right, right * 100, right / 100]
    if isinstance(right, int) and not isinstance(right, bool):
        return [*OF_ANY_TYPE, *INTEGERS, right - 1, right + 1, np.nan]
    return OF_ANY_TYPE


def shapes(array):
    first = array.flat[0]
    yield from (array[:0], array[:1], array[:-1], array[..., :0], array[..., :1], array[..., :-1])
    yield from (array.ravel(), array.T, array[None], array[..., None], np.array(first))
    yield from (np.concatenate([array, array], axis) for axis in (0, -1))
    # These take no memory, however large.
    yield np.broadcast_to(first, (2**44, *array.shape[1:]))
    yield np.broadcast_to(first, (*array.shape[:-1], 2**44))
    yield from (np.empty(shape, array.dtype) for shape in ((2**44, 0), (0, 2**44)))


def layouts(array):
    yield from (array[::-1], array[..., ::-1], np.asfortranarray(array), np.repeat(array, 2, -1)[..., ::2])
    yield from (np.broadcast_to(array[:1], array.shape), np.broadcast_to(array.flat[0], array.shape))
    yield np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
    padded_rows = np.zeros(len(array), [("row", array.dtype, array.shape[1:]), ("padding", "u1")])
    padded_rows["row"] = array
    yield padded_rows["row"]


def types(array):
    yield from (array.real.astype(kind) for kind in (bool, np.int8, np.uint64, np.float16, float, complex, object))
    yield from (array.astype(array.dtype.newbyteorder()), array.tolist(), np.full(array.shape, "x"))


def contents(array, rng):
    if array.dtype.kind in "iu":
        limits = np.iinfo(array.dtype)
        values = [value for value in INTEGERS if limits.min <= value <= limits.max]
    else:
        values = REALS
    for value in values:
        spoiled = array.copy()
        spoiled.flat[rng.integers(array.size)] = value
        yield from (spoiled, np.full_like(array, value))
    yield np.frombuffer(rng.bytes(array.nbytes), array.dtype).reshape(array.shape)


def sequences(items, rng):
    yield from (items[:1], items[:-1], items[1:], items * 2, items[::-1], [items[0]] * len(items))
    for value in wrong_values(items[0], rng):
        for place in (0, rng.integers(len(items)), len(items) - 1):
            yield [*items[:place], value, *items[place + 1 :]]
