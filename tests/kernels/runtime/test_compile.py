"""Stored kernels take, give and raise what numba's own would, and no state of the cache misleads them."""

import gc
import os
import pickle
import shutil
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import numpy as np
import pytest

from kernels.runtime import _cache, _listening, _loading, kernel
from kernels.runtime._compile import Kernel
from rsf import DataWarning

SOURCE = """
from typing import NamedTuple
import numpy as np
from kernels.runtime import inline, kernel

class Pair(NamedTuple):
    values: np.ndarray
    rest: tuple

@inline
def twice(value):
    return 2 * value

@kernel
def double(value):
    return twice(value)

@kernel
def echo(value):
    return value

@kernel
def scaled(value, factor=3):
    return value * factor

@kernel
def ramp(count):
    values = np.empty(count)
    for k in range(count):
        values[k] = k
    return Pair(values, (values[::2], count))

@kernel
def fill(target, source):
    target[:] = source

@kernel
def age(records):
    records[1].age += 1

@kernel
def refuse(value):
    if value < 0:
        raise KeyError("negative", value)
    return value

@kernel
def call_refuse(value):
    return refuse(value)

@kernel
def listed(value):
    return [double(value)]

@kernel
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)

@kernel
def mistaken(value):
    return value.no_such_thing
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    (folder / "some_kernels.py").write_text(SOURCE)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("SIGMA_CACHE", str(folder / "cache"))
        module = import_module("some_kernels")
        # This settles where its kernels go, so that other tests keep their own cache.
        _cache.cache_folder(folder)
    return module


@pytest.fixture
def compiled(monkeypatch):
    """The names of the kernels that compile during a test."""
    names = []
    monkeypatch.setattr(_listening, "_listeners", [names.append])
    return names


@pytest.fixture
def cache(monkeypatch, tmp_path):
    """An empty cache."""
    monkeypatch.setenv("SIGMA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(_cache, "_folders", _cache._folders.__wrapped__)
    return tmp_path / "cache"


def anew(stored):
    """The kernel as a new process finds it."""
    return Kernel(stored.py_func, False)


def python(package, root, script, **environment):
    path = os.pathsep.join([os.path.dirname(package.__file__), str(root)])
    return subprocess.Popen(
        [sys.executable, "-c", f"import sys, some_kernels as k\n{script}"],
        env=os.environ | {"PYTHONPATH": path} | environment,
        stdout=subprocess.PIPE,
        text=True,
    )


def test_scalars_and_tuples_come_back_as_they_went(package):
    values = True, -(2**63) + 1, 0.1, None, (), (np.int8(-3), np.uint64(2**64 - 1), np.float32(0.5))
    result = package.echo(values)
    assert result == values and list(map(type, result[:3])) == [bool, int, float]
    assert package.echo(2**63) == 2**63
    assert (package.scaled(2), package.scaled(factor=5, value=2)) == (6, 10)


def test_arrays_of_any_layout_are_lent_and_their_views_keep_them_alive(package):
    whole = np.arange(24.0).reshape(2, 3, 4)
    frozen = np.broadcast_to(np.complex64(1j), (2, 2))
    arrays = (
        whole,
        whole.T,
        whole[::-1, 1:, ::2],
        frozen,
        np.array(True),
        np.zeros((0, 3), np.int16),
    )
    for given, result in zip(arrays, package.echo(arrays), strict=True):
        np.testing.assert_array_equal(result, given, strict=True)
        assert result.flags.writeable == given.flags.writeable
    lent = np.arange(3.0)
    alive, view = weakref.ref(lent), package.echo(lent)
    view[0] = 7
    del lent
    assert alive()[0] == 7
    del view
    assert alive() is None


def test_records_are_changed_in_place(package):
    for fields in ([("flag", "?"), ("age", "i4")], [("age", "i4"), ("flag", "?")]):
        records = np.zeros(2, fields)
        package.age(records)
        assert records["age"].tolist() == [0, 1] and not records["flag"].any()


def test_what_a_kernel_allocates_lives_as_long_as_any_view_and_no_longer(package):
    from numba.core.runtime import _nrt_python as memory

    package.ramp(1)
    gc.collect()
    memory.memsys_enable_stats()
    try:
        freed = memory.memsys_get_stats_free()
        pair = package.ramp(5)
        assert type(pair) is package.Pair and pair.rest[1] == 5
        even = pair.rest[0][1:]
        del pair
        assert memory.memsys_get_stats_free() == freed and even.tolist() == [2, 4]
        del even
        assert memory.memsys_get_stats_free() == freed + 1
    finally:
        memory.memsys_disable_stats()


def test_errors_are_raised(package):
    with pytest.raises(MemoryError):
        package.ramp(2**58)
    with pytest.raises(ValueError, match="another shape"):
        package.fill(np.zeros(2), np.zeros(3))
    with pytest.raises(KeyError, match="'negative', -4"):
        package.call_refuse(-4)
    with pytest.raises(Exception, match="no_such_thing"):
        package.mistaken(1)
    with pytest.raises(Exception, match="readonly"):
        package.fill(np.broadcast_to(0.0, 2), np.zeros(2))


def test_other_calls_are_left_to_numba(package):
    def adding(amount):
        return kernel(lambda value: value + amount)

    assert package.double(4) == 8 and package.listed(4) == [8] and package.double(1j) == 2j
    assert (adding(1)(1), adding(2)(1)) == (2, 3)
    assert package.factorial(5) == 120


def test_a_kernel_travels_by_name(package):
    assert pickle.loads(pickle.dumps(package.double)) is package.double


def test_threads_share_one_compilation(package, cache, compiled):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(anew(package.double), range(4))) == [0, 2, 4, 6]
    assert anew(package.double)(np.int64(5)) == 10
    assert compiled == ["some_kernels.double"]


@pytest.mark.parametrize("kept", [0, 3, 100, -1, None])
def test_a_damaged_file_is_replaced(package, cache, compiled, kept):
    anew(package.double)(1)
    (file,) = cache.rglob("*.kernel")
    content = file.read_bytes()
    file.write_bytes(content[:kept] if kept is not None else content[:-900] + b"?" + content[-899:])
    assert anew(package.double)(2) == anew(package.double)(2) == 4 and len(compiled) == 2


def test_another_kernel_s_file_is_not_taken(package, cache):
    anew(package.double)(1), anew(package.echo)(1)
    shutil.copy(*sorted(cache.rglob("*.kernel")))
    assert anew(package.echo)(3) == 3


def test_each_toolchain_and_processor_has_its_own_code(
    package, cache, compiled, monkeypatch, tmp_path
):
    monkeypatch.setattr(_loading, "toolchain", _loading.toolchain.__wrapped__)
    (tmp_path / "_version.py").write_text("another")
    anew(package.double)(1)
    for count, change in enumerate(
        [
            (np, "__version__", "9"),
            (_loading, "llvmlite_version", "9"),
            (_loading, "_numba_folder", lambda: tmp_path),
            (_loading.platform, "python_version", lambda: "9"),
            (_loading.llvm, "get_host_cpu_features", _loading.llvm.FeatureMap),
        ],
        start=2,
    ):
        monkeypatch.setattr(*change)
        assert anew(package.double)(1) == 2 and len(compiled) == count


def test_a_full_disk_leaves_nothing_behind(package, cache, monkeypatch):
    def write_half(path, content):
        with open(path, "wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_cache.Path, "write_bytes", write_half)
    assert anew(package.double)(3) == 6
    assert [path.name for path in cache.glob("*/*")] == ["lock"]


def test_a_read_only_cache_is_read_and_the_next_is_written(package, cache, compiled, monkeypatch):
    anew(package.double)(1)
    monkeypatch.setattr(os, "access", lambda path, _: cache not in path.parents)
    assert anew(package.double)(1) == 2 and len(compiled) == 1
    assert anew(package.double)(1.5) == 3
    assert len(list((cache.parent / "home").rglob("*.kernel"))) == 1


def test_a_numba_that_has_changed_still_runs_kernels(package, cache, monkeypatch):
    monkeypatch.setattr("kernels.runtime._building.entry_module", None)
    with pytest.warns(DataWarning, match="every run compiles"):
        assert anew(package.double)(4) == 8


def test_processes_share_a_cold_cache_and_then_need_no_numba(package, root, cache):
    script = "print(k.ramp(3).values, 'numba' in sys.modules)"
    cold = [python(package, root, script) for _ in range(2)]
    assert [each.communicate()[0][:10] for each in cold] == ["[0. 1. 2.]"] * 2
    # numba must still work after its libraries have been loaded without it.
    warm = python(package, root, f"{script}; held = k.ramp(2); print(k.listed(2), held.values)")
    assert warm.communicate()[0] == "[0. 1. 2.] False\n[4] [0. 1.]\n" and warm.returncode == 0


def test_compiling_can_be_turned_off(package, root):
    run = python(package, root, "print(k.double('a'))", NUMBA_DISABLE_JIT="1")
    assert run.communicate()[0] == "aa\n"
