import numpy as np
import pytest

from kernels.numerics import LinearOperator, dot_test, least_squares


class Product(LinearOperator):
    def __init__(self, matrix, transpose):
        self.matrix, self.transpose = matrix, transpose
        self.data_shape, self.model_shape = matrix.shape[:1], matrix.shape[1:]

    def forward(self, model):
        return self.matrix @ model

    def adjoint(self, data):
        return self.transpose @ data


MATRIX = np.random.default_rng(0).normal(size=(12, 5))


def test_least_squares_ends_in_as_many_steps_as_there_are_unknowns():
    random = np.random.default_rng(1)
    data, scaling = random.normal(size=12), random.uniform(1, 3, 5)
    iterates = least_squares(Product(MATRIX, MATRIX.T), data, scaling)
    assert np.allclose([next(iterates) for _ in range(5)][-1][0], np.linalg.lstsq(MATRIX, data)[0])


def test_the_dot_test_tells_a_transpose_from_nearly_one():
    assert dot_test(Product(MATRIX, MATRIX.T)) < 1e-14
    assert dot_test(Product(MATRIX, 1.001 * MATRIX.T)) == pytest.approx(1e-3, rel=0.01)
