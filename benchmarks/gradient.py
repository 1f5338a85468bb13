"""One FWI gradient on Marmousi2 at 20 m: our whole process against the peers' solvers alone.

The observed data are zero, so that the residual is the modelled data and all three compute one thing.
"""

import tempfile
from collections.abc import Iterator

import numpy as np

import rsf
from benchmarks.harness import CORES, Result, peak_memory, run_peer, shared_file, shell

SHOTS, DURATION, FREQUENCY, DELAY = 8, 4.0, 5.0, 0.3
SURVEY = "wavelet=wlt.hd sources=src.hd receivers=rec.hd"


def prepare(folder: str, duration: float) -> None:
    shell(
        f"GetRickerWavelet fmax={FREQUENCY} dt=0.004 tsim={duration} tdelay={DELAY} > wlt.hd",
        folder,
    )
    shell(f"2dAWECD < vel.hd {SURVEY} > shots.hd", folder)


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        shell(f"Window < {shared_file('velocity/marmousi2.hd')} j1=2 j2=2 > vel.hd", folder)
        velocity = rsf.read(f"{folder}/vel.hd")
        sources = np.array([[1500 + 2000 * shot, 40.0] for shot in range(SHOTS)])
        receivers = np.array([[x, 40.0] for x in velocity.axes[0].coordinates()])
        for name, points in (("src", sources), ("rec", receivers)):
            rsf.write(f"{folder}/{name}.hd", rsf.point_set(points))
        settings = {
            "duration": DURATION,
            "frequency": FREQUENCY,
            "delay": DELAY,
            "spacing": [20.0, 20.0],
        }
        np.savez(
            f"{folder}/problem.npz",
            velocity=velocity.data.T,
            sources=sources,
            receivers=receivers,
            **settings,
        )
        prepare(folder, DURATION)
        # A gradient is a forward run, a residual and a backward run: the same work as this.
        command = f"2dRTM < shots.hd velocity=vel.hd {SURVEY} > gradient.hd"
        ours, memory = min(peak_memory(command, folder) for _ in range(3))
        gradient = rsf.read(f"{folder}/gradient.hd").data.T[3:-3, 20:-3].ravel()
        peers = {}
        for name, processes, threads in (("Devito", CORES, 1), ("Deepwave", 1, CORES)):
            peers[name] = run_peer(f"{name.lower()}_gradient", folder, processes, threads)
            theirs = sum(np.load(f"{folder}/gradient{first}.npy") for first in range(processes))
            agreement = np.corrcoef(gradient, theirs[3:-3, 20:-3].ravel())[0, 1]
            yield Result(
                name,
                f"{peers[name][0]:.2f} s, {peers[name][1] / 1e6:.0f} MB; correlation with ours "
                f"{agreement:.3f}",
            )
        seconds, size = min(peers.values())
        yield Result(
            f"{SHOTS} shots of {DURATION:g} s",
            f"{ours:.2f} s, {memory / 1e6:.0f} MB: {seconds / ours:.1f} times the faster peer",
            "1.5 times, in no more memory",
            seconds >= 1.5 * ours and memory <= size,
        )
        floor = peak_memory(
            "Window < vel.hd n1=99 n2=9 | 2dAWECD wavelet=wlt.hd sources=<(echo 0 0) "
            "receivers=<(echo 0 0) > a.hd",
            folder,
        )[1]
        rsf.write(f"{folder}/src.hd", rsf.point_set(sources[3:5]))
        prepare(folder, 10 * DURATION)
        seconds, memory = peak_memory(command.replace(" > ", " memory=1000M > "), folder)
        yield Result(
            f"2 shots of {10 * DURATION:g} s, memory=1000M",
            f"{seconds:.1f} s, {(memory - floor) / 1e6:.0f} MB above the {floor / 1e6:.0f} MB "
            "of a trivial run",
            "within the budget",
            memory - floor <= 1000 << 20,
        )
