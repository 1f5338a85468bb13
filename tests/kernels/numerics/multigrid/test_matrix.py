import numpy as np

from kernels.numerics.multigrid._cycle import RowPool
from kernels.numerics.multigrid._data_term import DataTerm
from kernels.numerics.multigrid._matrix import submatrix
from kernels.numerics.multigrid._membrane import membrane
from kernels.numerics.multigrid._solver import finest_level


def test_coarse_matrices_are_galerkin_products_round_sheets_one_node_thick():
    # The coarse nodes either side of such a sheet have the same children, but not the same row.
    free = np.zeros((31, 31, 31), bool)
    free[5] = free[9:, 29] = True
    steps, random = np.ones(3), np.random.default_rng(0)
    with RowPool(1) as pool:
        whole = membrane("gradient", free.shape, steps).assembled(pool)
        matrix = submatrix(0, free.size, whole, free.ravel())
        data = DataTerm(np.empty(0, int), np.empty(0, int), np.empty(0), free.size)
        fine = finest_level(matrix, data, free.shape, steps, pool)
        x = random.standard_normal(fine.coarse.size)
        product = fine.times(fine.transfer(fine.up, x, fine.zeros()))
        expected = fine.transfer(fine.down, product, fine.coarse.zeros())
        np.testing.assert_allclose(fine.coarse.times(x), expected, atol=1e-9)
