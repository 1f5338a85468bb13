"""GemPy's seventh teaching model, by GemPy: `python gempy_model.py POINTS ORIENTATIONS OUT.npy`.

It saves each node's formation, from 0, as [x, y, z].
"""

import sys

import gempy
import numpy as np

SHAPE = [125, 50, 50]

if __name__ == "__main__":
    points, orientations, result = sys.argv[1:]
    model = gempy.create_geomodel(
        project_name="combination",
        extent=[0, 2500, 0, 1000, 0, 1000],
        resolution=SHAPE,
        importer_helper=gempy.data.ImporterHelper(
            path_to_orientations=orientations, path_to_surface_points=points
        ),
    )
    series = {"faults": "fault", "cover": "rock3", "folded": ("rock2", "rock1")}
    gempy.map_stack_to_surfaces(gempy_model=model, mapping_object=series)
    gempy.set_is_fault(model, ["faults"])
    # Only the nodes are compared, so it need not refine its surfaces into meshes.
    model.interpolation_options.mesh_extraction = False
    model.interpolation_options.number_octree_levels = 1
    # The fault is GemPy's unit 1.
    units = gempy.compute_model(model).raw_arrays.lith_block
    np.save(result, np.rint(units).reshape(SHAPE).astype(np.int8) - 2)
