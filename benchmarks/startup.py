"""How soon a light command starts."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.harness import Result, best_time, environment, shell


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        shell("GetRickerWavelet fmax=15 dt=0.004 tsim=5 tdelay=0.4 > wlt.hd", folder)

        def seconds(*command: str) -> float:
            def start() -> None:
                with open(f"{folder}/wlt.hd") as wavelet:
                    quiet = subprocess.DEVNULL
                    subprocess.check_call(command, stdin=wavelet, stdout=quiet, env=environment())

            return best_time(start, 30)

        ours, floor = seconds("Info"), seconds(sys.executable, "-c", "import numpy")
    yield Result(
        "Info",
        f"{ours * 1e3:.0f} ms against {floor * 1e3:.0f} ms to import NumPy: {ours / floor:.2f} times",
        "1.5 times at most",
        ours <= 1.5 * floor,
    )
