import io

import numpy as np
import pytest
from PIL import Image

import rsf
from rsf.formats.tables.first_breaks import read_first_breaks, write_first_breaks


def test_from_elevations_to_a_faded_tomogram_and_statics(shell):
    line = [(x, 100 + x / 10) for x in range(0, 41, 2)]
    ends = np.array([[*source, *receiver] for source in line[::5] for receiver in line])
    times = np.hypot(*(ends[:, :2] - ends[:, 2:]).T) / 1000
    write_first_breaks(shell.folder / "picks.txt", np.column_stack([ends, times]), "elevation")
    rsf.write_table(shell.folder / "line.txt", ["x", "elevation"], line[::10])
    spikes = np.broadcast_to(np.eye(60)[40], (3, 3, 60))
    axes = rsf.Axis(60, 0, 0.001, "t"), rsf.Axis(3), rsf.Axis(3)
    rsf.write(shell.folder / "spikes.hd", rsf.Cube(spikes, axes))
    shell(
        """
        echo n1=41 label1=x n2=26 o2=-105 label2=depth |
            S2Go 2dTomography picks=picks.txt predicted=fit.txt coverage=rays.hd > velocity.hd
        S2Go 2dRefractionStatics < velocity.hd sources=line.txt receivers=line.txt datum=-95 > statics.txt
        S2Go ShiftTraces < spikes.hd table=statics.txt > shifted.hd
        S2Go Plot < velocity.hd coverage=rays.hd range=1000,2000 > tomogram.png
        """
    )
    fit = read_first_breaks(shell.folder / "fit.txt", rsf.Axis(1, label="elevation"))
    assert fit[:, :5] == pytest.approx(np.column_stack([ends, times]), abs=5e-5)
    delays = np.array([5, 7, 9])
    assert (
        rsf.read(shell.folder / "shifted.hd").data.argmax(2) == 40 - delays - delays[:, None]
    ).all()
    pixels = np.array(Image.open(io.BytesIO((shell.folder / "tomogram.png").read_bytes())), int)
    # Rays keep to the ground, so jet's dark blue shows in a band, and pale beneath it.
    dark, pale = (
        (np.abs(pixels[..., 0] - red) < 3) & (pixels[..., 2] > red + 15) for red in (0, 204)
    )
    assert 5000 < dark.sum() < pale.sum() / 2
