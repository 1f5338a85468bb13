import numpy as np

from kernels import Survey

X, Z = np.mgrid[:2400:20, :1100:20].astype(float)
TRUTH = 2000 + 0.5 * Z
SURVEY = Survey([[103 + 145 * k, 22] for k in range(16)], [[20 * k, 22] for k in range(120)])
