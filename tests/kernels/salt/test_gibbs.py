import numpy as np

from kernels.salt._gibbs import truncated_gaussian


def test_gibbs_sampling_matches_rejection():
    random, places = np.random.default_rng(0), np.array([0, 0.05, 0.3, 0.9])
    lower = np.linalg.cholesky(np.exp(-3 * (places - places[:, None]) ** 2) + 1e-6 * np.eye(4))
    signs, bounds = np.array([1.0, 1, -1, 1]), np.array([0.3, 0.2, 0.5, -0.5])
    every = random.standard_normal((200_000, 4)) @ lower.T
    kept = every[(signs * (every - bounds) > 0).all(axis=1)]
    found = np.array(
        [truncated_gaussian(np.zeros(4), lower, signs, bounds, random) for _ in range(1500)]
    )
    np.testing.assert_allclose(found.mean(axis=0), kept.mean(axis=0), atol=0.05)
    np.testing.assert_allclose(found.std(axis=0), kept.std(axis=0), atol=0.05)
