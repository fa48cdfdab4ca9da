"""numpy's side of numpy.ci.test.js: `write DIR` saves samples, and `check DIR` compares what clkit made of them."""
import itertools
import pathlib
import sys

import numpy as np

CODES = ["b1", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]
SHAPES = [(), (0,), (3, 0, 2), (7,), (3, 5), (2, 3, 4)]
mode, directory = sys.argv[1], pathlib.Path(sys.argv[2])


def write():
    random = np.random.default_rng(23)
    versions = itertools.cycle([(1, 0), (2, 0), (3, 0), (1, 0), (2, 0)])
    for number, (code, end, order, shape) in enumerate(itertools.product(CODES, "<>", "CF", SHAPES)):
        count = int(np.prod(shape))
        if number % 7 < 3 or code == "b1":
            flat = random.integers(0, 2 if code == "b1" else 100, count)
        else:
            flat = np.frombuffer(random.bytes(count * int(code[1])), code)
        with open(directory / f"{number}.npy", "wb") as file:
            array = np.array(flat.reshape(shape), end + code, order=order)
            np.lib.format.write_array(file, array, next(versions))


def fits(value, dtype):
    if dtype.kind == "f":
        return not np.isfinite(float(value)) or np.isfinite(dtype.type(value))
    return float(value).is_integer() and np.iinfo(dtype).min <= int(value) <= np.iinfo(dtype).max


def check():
    compared = 0
    for sample, code in itertools.product(sorted(directory.glob("*.npy")), CODES[1:]):
        source, dtype, result = np.load(sample), np.dtype(code), directory / code / sample.name
        assert result.exists() == all(fits(value, dtype) for value in source.ravel().tolist()), result
        if result.exists():
            loaded = np.load(result)
            assert (loaded.dtype, loaded.shape) == (dtype, source.shape), result
            np.testing.assert_array_equal(loaded, source.astype(dtype), str(result))
            compared += 1
    print(compared)


def complex_samples():
    for number, (code, end, order) in enumerate(itertools.product(["c8", "c16"], "<>", "CF")):
        yield directory / f"{number}.complex", np.array(np.arange(24).reshape(2, 3, 4) * (1 - 2j), end + code, order=order)


def write_complex():
    for path, array in complex_samples():
        with open(path, "wb") as file:
            np.save(file, array)


def check_complex():
    print(sum(np.load(path).dtype == "<c16" and np.array_equal(np.load(path), array) for path, array in complex_samples()))


with np.errstate(all="ignore"):
    {"write": write, "check": check, "write-complex": write_complex, "check-complex": check_complex}[mode]()
