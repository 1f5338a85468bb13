import warnings

import numpy as np

import rsf

LAS = """~Version
VERS. 2.0 :
WRAP. {wrap} :
~Well
STOP.{unit} -999.25 :
NULL. -999.25 :
WELL. Puits é :
~Curve
DEPT.{unit} :
DT.us/ft :
GR.API :
~A
"""


NAN = np.nan


def write(folder, rows, curves="DEPT.M DT.US/M RHOB.K/M3", version="", well="~W\nNULL. -999.25 :"):
    listed = "".join(f"{curve} :\n" for curve in curves.split())
    (folder / "a.las").write_text(f"~V\nVERS. 2.0 :\n{version}\n{well}\n~C\n{listed}~A\n{rows}\n")
    return folder / "a.las"


def read(path, **keys):
    """The rows, and all that was warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        curves = rsf.read_las(path, **keys)
    return np.array([c.values for c in curves]).T, " ".join(str(w.message) for w in caught)
