"""The CUDA sources: compiled by nvcc, run on the emulator through the real host code, and on any real GPU."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from kernels import gpu
from kernels.runtime._compile import cuda_source
from rsf import read
from sigma_cli.samples import preparation
from tests.builders import relative_error

CHECKS = [
    "every_kernel",
    "waves_and_inversion",
    "imaging_in_pieces",
    "structure_in_three_dimensions",
]
SMALL = (
    "echo n1=41 d1=10 label1=x n2=31 d2=10 label2=z | Math output='2000 + z' > v.hd; echo 100 20 > s.txt; "
    "GetRickerWavelet fmax=18 dt=0.004 tsim=0.3 > w.hd; "
)
MODEL = "2dAWECD_gpu < v.hd wavelet=w.hd sources=s.txt receivers=s.txt"


def needs(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is absent")


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    return tmp_path_factory.mktemp("emulator")


@pytest.fixture
def emulated(shell, builds, root):
    """A shell whose `pycuda` is the emulator. Its nvcc is never called."""
    needs("g++")
    (builds / "nvcc").touch(0o755)
    shell.environment |= {
        "PYTHONPATH": f"{Path(__file__).with_name('gpu') / 'emulator'}:{root}",
        "EMULATED_BUILDS": str(builds),
        "PATH": f"{shell.environment['PATH']}:{builds}",
    }
    return shell


def parity(check):
    return f"python -c 'from tests.kernels.gpu.parity import *; {check}()'"


@pytest.mark.parametrize("subject", ["waves", "imaging", "numerics/multigrid"])
@pytest.mark.parametrize("architecture", ["sm_75", "sm_90"])
def test_each_source_compiles_alone_without_warnings_or_spills(subject, architecture, tmp_path):
    needs("nvcc")
    (tmp_path / "alone.cu").write_text(source := f'extern "C" {{\n{cuda_source(subject)}}}')
    command = (
        f"nvcc --cubin -arch {architecture} -ftz=true -Werror all-warnings -Xptxas -v alone.cu"
    )
    result = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0 and "warning" not in result.stderr, result.stderr
    frames = re.findall(
        r"(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill loads", result.stderr
    )
    assert len(frames) >= source.count("__global__") and set(frames) == {("0", "0", "0")}


@pytest.mark.parametrize("check", CHECKS[1:])
def test_the_emulated_kernels_match_their_twins(emulated, check):
    emulated(parity(check))


def test_shots_share_launches_and_bands_keep_within_memory(emulated):
    emulated(parity("shots_share_launches(); bands_within_memory"))


def test_every_kernel_matches_under_address_sanitizer(emulated):
    library = subprocess.check_output(["g++", "-print-file-name=libasan.so"], text=True).strip()
    if not Path(library).is_absolute():
        pytest.skip("libasan is absent")
    options = "detect_leaks=0:quarantine_size_mb=4:malloc_context_size=0"
    sanitised = f"LD_PRELOAD='{library} libstdc++.so.6' ASAN_OPTIONS={options} "
    emulated(sanitised + parity("every_kernel"))
    # The sanitiser must be able to fail: one thread too many.
    overrun = (
        "from kernels.runtime import Device; d = Device(); a = d.zeros((5,), float); "
        "d.launch('numerics/multigrid', 'combine', (6,), (256,), 6, a, 1, a, 1)"
    )
    assert "heap-buffer-overflow" in emulated.run(f'{sanitised} python -c "{overrun}"').stderr


@pytest.mark.parametrize("check", CHECKS)
def test_a_real_gpu_matches_the_cpu(shell, root, check):
    try:
        gpu.describe_gpu()
    except gpu.GpuError as error:
        pytest.skip(f"there is no real GPU: {error}")
    shell(f"PYTHONPATH={root} {parity(check)}")


def test_the_commands_use_the_device_and_doctor_compares_it(emulated):
    assert emulated(f"{SMALL}{MODEL} fallback=n > gpu.hd; {MODEL} device=cpu > cpu.hd").stderr == ""
    assert (
        0
        < relative_error(*(read(emulated.folder / f"{name}.hd").data for name in ("gpu", "cpu")))
        < 1e-4
    )
    report = emulated("S2Go Doctor effort=1").stdout
    assert "GPU: emulator" in report and report.count("agrees") == 7


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("no library", "no working NVIDIA driver"),
        ("old numpy", "install PyCUDA 2024.1.2 or later"),
        ("no device", "the driver finds no GPU"),
        ("wrong", "the GPU is refused: its modelling differs"),
    ],
)
def test_each_lack_has_its_own_line_and_falls_back(emulated, fault, message):
    emulated.environment["EMULATED_FAULT"] = fault
    (line,) = emulated(f"{SMALL}{MODEL} > out.hd").stderr.splitlines()
    assert message in line and line.endswith("Running on the CPU")
    assert message in emulated.fails(f"{MODEL} fallback=n > out.hd")


def test_the_default_flags_reach_the_compiler_whose_reason_is_shown(emulated):
    flags = "PYCUDA_DEFAULT_NVCC_FLAGS='-include absent.h'"
    message = emulated.fails(f"{SMALL}{flags} {MODEL} fallback=n > out.hd")
    assert "nvcc cannot compile" in message and "absent.h: No such file" in message


def test_no_pycuda(shell):
    (shell.folder / "pycuda.py").write_text("")
    assert "PyCUDA is not installed" in shell.fails(
        f"{SMALL}PYTHONPATH=. {MODEL} fallback=n > out.hd"
    )
    assert "GPU: not usable: PyCUDA is not installed" in shell("PYTHONPATH=. S2Go Doctor").stdout


def test_too_little_device_memory(emulated):
    emulated(
        "\n".join([*preparation(["vel.hd survey.par"]), f"{SMALL}{MODEL} fallback=n > out.hd"])
    )
    message = emulated.fails("EMULATED_MEMORY=500000 2dAWECD_gpu < vel.hd par=survey.par > out.hd")
    assert re.search(r"needs .* on the GPU, which has .* to give", message)
