"""Deepwave's side of the gradient benchmark, with one shot for each thread at a time."""

import os
import sys
import time

import deepwave
import numpy as np
import torch

from benchmarks.harness import own_peak_memory


def main() -> None:
    folder, threads = sys.argv[1], int(os.environ["OMP_NUM_THREADS"])
    problem = np.load(f"{folder}/problem.npz")
    spacing, frequency, dt = problem["spacing"].tolist(), float(problem["frequency"]), 0.004
    velocity = torch.tensor(problem["velocity"]).contiguous().requires_grad_()
    sources, receivers = (
        torch.tensor(np.round(problem[name] / spacing)).long() for name in ("sources", "receivers")
    )
    wavelet = deepwave.wavelets.ricker(
        frequency, round(float(problem["duration"]) / dt), dt, float(problem["delay"])
    )

    def batch(points: torch.Tensor) -> None:
        traces = deepwave.scalar(
            velocity,
            spacing,
            dt,
            source_amplitudes=wavelet.repeat(len(points), 1, 1),
            source_locations=points[:, None],
            receiver_locations=receivers.repeat(len(points), 1, 1),
            accuracy=8,
            pml_freq=frequency,
            # As sparse a store as the wavelet's band allows.
            model_gradient_sampling_interval=5,
        )[-1]
        (traces.square().sum() / 2).backward()

    batch(sources[:1])
    velocity.grad = None
    print("ready", flush=True)
    input()
    start = time.perf_counter()
    for points in sources.split(threads):
        batch(points)
    seconds = time.perf_counter() - start
    np.save(f"{folder}/gradient0.npy", velocity.grad.numpy())
    print(seconds, own_peak_memory(), flush=True)


if __name__ == "__main__":
    main()
