import numpy as np

from benchmarks import tracking_images as images
from kernels.interpretation import fault_likelihood


def test_it_peaks_on_a_sections_fault():
    section = images.section(201, 0.3)
    z, x = (axis.coordinates() for axis in section.image.axes)
    likelihood = fault_likelihood(section.image).data
    aside = np.abs(x[:, None] - np.interp(z, *section.fault.T[::-1])) / images.TRACE
    assert np.median(aside[likelihood.argmax(axis=0), np.arange(len(z))]) < 1.5
    assert likelihood[aside < 1].mean() > 0.6 and likelihood[aside > 15].mean() < 0.1


def test_it_peaks_on_an_oblique_fault_in_a_cube_and_not_on_dead_traces():
    cube, _, beyond = images.cube(48, 60, 0.5)
    cube.data[5:9, 5:9] = 0
    likelihood = fault_likelihood(cube).data.mean(axis=-1)
    assert np.abs(likelihood.argmax(axis=1) - beyond.argmax(axis=1)).max() <= 2
    assert likelihood.max(axis=1).mean() > 0.6 and likelihood[2:12, 2:12].max() < 0.2
