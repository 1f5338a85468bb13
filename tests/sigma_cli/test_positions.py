"""The same earth, given in depth or in elevation, gives the same result."""

import numpy as np
import pytest

import rsf
from kernels import Survey, rays

SURVEY = "sources=src.txt receivers=rec.hd"
PICKS = [(0, 110, 1), (600, 150, 1), (0, 250, 2), (300, 280, 2), (600, 260, 2)]
SURFACE = """GOCAD TSurf 1
GOCAD_ORIGINAL_COORDINATE_SYSTEM
AXIS_UNIT "m" "m" "{unit}"
ZPOSITIVE {positive}
END_ORIGINAL_COORDINATE_SYSTEM
TFACE
VRTX 1 0 0 {0}
VRTX 2 200 0 {1}
VRTX 3 0 200 {2}
TRGL 1 2 3
END
"""
MAP = "Math < area.hd output='1500+(x-451000)/10' | Put unit=m label=depth"
TOPS = [(451100, 6780100, 1510), (451300, 6780200, 1535), (451200, 6780050, 1522)]


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


@pytest.fixture(scope="module")
def earth(module_shell):
    """Models that span both signs of z, so that nothing falls outside by luck. Positions are in depth."""
    folder = module_shell.folder
    write(folder / "picks.txt", "x,depth,value", PICKS)
    write(folder / "src.txt", "x,depth", [(200, -260), (400, -250)])
    write(folder / "fault.txt", "x,depth", [(310, -300), (420, 300)])
    write(folder / "dips.txt", "x,depth,dip,dip_direction", [(105, 5, 25, 90), (505, 5, 10, 270)])
    write(folder / "normals.txt", "x,depth,nx,nz", [(305, -205, 0.4, 1)])
    module_shell(
        """
        echo n1=21 d1=30 label1=x n2=1 o2=-270 label2=depth | GeomToPointSet > rec.hd
        GetRickerWavelet fmax=15 dt=0.004 tsim=0.7 tdelay=0.1 > wlt.hd
        for sense in depth elevation; do
            echo n1=61 d1=10 label1=x n2=61 o2=-300 d2=10 label2=$sense > $sense.grid
            SandboxModel < $sense.grid seed=3 > $sense.hd
            Smooth < $sense.hd sigma=100 | Math output='0.93 * input' > $sense-slow.hd
        done
        echo n1=11 d1=60 label1=x n2=1 o2=-270 label2=depth > line.hd
        2dAWECD < depth.hd wavelet=wlt.hd sources=line.hd receivers=rec.hd > dense.hd
        Math < depth.grid output='z > -100' > mask.hd
        2dAWECD < depth.hd wavelet=wlt.hd sources=src.txt receivers=rec.hd > shots.hd
        """
    )
    return module_shell


@pytest.mark.parametrize(
    "script",
    [
        "Window < $s.hd",
        f"2dAWECD < $s.hd wavelet=wlt.hd {SURVEY} freesurface=y",
        f"2dRTM < shots.hd velocity=$s.hd wavelet=wlt.hd {SURVEY} freesurface=y",
        f"2dBorn < mask.hd velocity=$s.hd wavelet=wlt.hd {SURVEY} freesurface=y",
        "2dTTimes < $s.hd sources=src.txt",
        f"2dKirchhoff < shots.hd velocity=$s.hd {SURVEY} filter=half",
        "2dFDSIS4A4System < $s.grid values=picks.txt faults=fault.txt mask=mask.hd tolerance=1e-7",
        "2dFDSIS4A4System < $s.grid values=picks.txt orientations=dips.txt,normals.txt tolerance=1e-7",
        "2dMVA < dense.hd velocity=$s-slow.hd sources=line.hd receivers=rec.hd niter=5 > new.hd; "
        "Math < new.hd b=$s-slow.hd output='input - b'",
        "Krige < $s.grid data=picks.txt variogram=spherical ranges=500,200",
    ],
)
def test_results_are_mirrored(earth, script):
    earth(f"for s in depth elevation; do {script} > $s-result.hd; done")
    down, up = (rsf.read(earth.folder / f"{s}-result.hd") for s in ("depth", "elevation"))
    mirrored = up.data[..., ::-1, :] if up.axes[1].label == "elevation" else up.data
    assert np.array_equal(np.isnan(mirrored), np.isnan(down.data))
    error = np.linalg.norm(np.nan_to_num(mirrored - down.data))
    assert error < 0.02 * np.nanstd(down.data) * np.sqrt(down.data.size)


@pytest.mark.parametrize(
    "script",
    [
        "Smooth < $s.hd sigma=50 | 2dRays sources=src.txt angles=20 tmax=0.1",
        "DrillWells < $s.hd x=100",
        "2dFDSIS4A4System < $s.grid values=picks.txt | ExtractHorizons levels=1.5 format=values",
    ],
)
def test_written_tables_say_their_sense(earth, script):
    earth(f"for s in depth elevation; do {script} > $s.txt; done")
    depths = [
        np.sort(rsf.read_table(earth.folder / f"{s}.txt").select("xz", along=DEPTH)[:, 1])
        for s in ("depth", "elevation")
    ]
    assert np.allclose(*depths, atol=0.5)


DEPTH = rsf.Axis(1, label="depth")


def test_pictures_put_points_in_the_sense_of_their_axis(earth):
    write(earth.folder / "up.txt", "x,elevation,value", [(x, -z, v) for x, z, v in PICKS])
    earth("for f in picks up; do Plot < elevation.hd values=$f.txt points=rec.hd > $f.png; done")
    assert (earth.folder / "picks.png").read_bytes() == (earth.folder / "up.png").read_bytes()
    assert "is in depth, but the model is in time" in earth.fails(
        "Window < shots.hd n3=1 | Plot values=picks.txt > no.png"
    )


def test_cubes_in_opposite_senses_are_not_combined_sample_by_sample(earth):
    assert "elevation" in earth.fails("Math < depth.hd b=elevation.hd output='input - b' > no.hd")


def test_a_reflector_from_segy_is_imaged_at_its_elevation(shell):
    x, time = np.arange(0, 1601, 40.0), rsf.Axis(200, 0, 0.004, "t", "s")
    sources, receivers = (np.column_stack([each, 0 * each - 300]) for each in (x[::5], x))
    lags = time.coordinates() - np.hypot(x - x[::5, None], 800)[..., None] / 2000
    traces = (1 - 2 * (60 * lags) ** 2) * np.exp(-((60 * lags) ** 2))
    gathers = rsf.Cube(traces.astype(np.float32), (time, rsf.Axis(len(x)), rsf.Axis(9)))
    rsf.write_segy(shell.folder / "line.sgy", gathers, sources=sources, receivers=receivers)
    shell(
        """echo n1=171 o1=-50 d1=10 label1=x n2=81 o2=-400 d2=10 label2=elevation | Math output=2000 > v.hd
        ReadSegy file=line.sgy sources=s.hd receivers=r.hd > shots.hd
        2dKirchhoff < shots.hd velocity=v.hd sources=s.hd receivers=r.hd filter=half > image.hd"""
    )
    image = rsf.read(shell.folder / "image.hd")
    assert image.axes[1].coordinates()[image.data[:, 85].argmax()] == -100


@pytest.fixture
def area(shell):
    shell("echo n1=5 o1=451000 d1=100 label1=x n2=4 o2=6780000 d2=100 label2=y > area.hd")
    return shell


@pytest.mark.parametrize(
    ("name", "factor", "suffix"),
    [
        ("Elevation", -1, ""),
        ("elev (ft)", -1 / 0.3048, ""),
        ("TVDSS", 1, ""),
        ("Top_Elevation", -1, ""),
        ("Z", -1, ":positive=elevation"),
    ],
)
def test_tops_are_turned_to_the_sense_of_their_map(area, name, factor, suffix):
    write(area.folder / "tops.csv", f"X,Y,{name}", [(x, y, z * factor) for x, y, z in TOPS])
    area(f"{MAP} | TieMap wells=tops.csv{suffix} misties=misties.txt > tied.hd")
    assert rsf.read(area.folder / "tied.hd").data[0, 0] == pytest.approx(1497.25, abs=0.01)
    misties = rsf.read_table(area.folder / "misties.txt").numbers("mistie")
    assert np.allclose(misties, [0, 5, 2], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "factor", "message"),
    [("Z", -1, "positive=elevation"), ("TWT", 1, "is in time"), ("MD", 1, "true vertical depth")],
)
def test_tops_that_cannot_be_the_maps_are_refused(area, name, factor, message):
    write(area.folder / "tops.csv", f"X,Y,{name}", [(x, y, z * factor) for x, y, z in TOPS])
    assert message in area.fails(f"{MAP} | TieMap wells=tops.csv > tied.hd")


def test_one_way_times_tie_a_map_of_two_way_time(area):
    write(area.folder / "tops.csv", "X,Y,OWT (s)", [(x, y, z / 2000) for x, y, z in TOPS])
    area(f"{MAP} | Put label=twt unit=ms | TieMap wells=tops.csv > tied.hd")
    assert rsf.read(area.folder / "tied.hd").data[0, 0] == pytest.approx(1497.25, abs=0.01)


def test_one_surface_in_both_senses_is_binned_as_one(shell):
    for positive, sign in (("Depth", 1), ("Elevation", -1)):
        text = SURFACE.format(*sign * np.array([1200, 1210, 1220]), unit="m", positive=positive)
        (shell.folder / f"{positive}.ts").write_text(text)
    shell(
        "echo n1=2 d1=200 label1=x n2=2 d2=200 label2=y | BinPoints values=Depth.ts,Elevation.ts > m.hd"
    )
    binned = rsf.read(shell.folder / "m.hd")
    assert binned.data.ravel()[:3].tolist() == [1200, 1210, 1220]
    assert binned.attributes["label"] == "depth"


@pytest.mark.parametrize(("positive", "sign"), [("Depth", 1), ("Elevation", -1)])
def test_times_in_a_mesh_stay_times(shell, positive, sign):
    text = SURFACE.format(*sign * np.array([1200, 1210, 1220]), unit="ms", positive=positive)
    (shell.folder / "ms.ts").write_text(text)
    shell("ConvertMesh file=ms.ts > a.vtp; ConvertMesh file=a.vtp > back.ts")
    times = rsf.read_table(shell.folder / "back.ts").select("xyt")[:, 2]
    assert np.allclose(times, [1.2, 1.21, 1.22])
    assert "is in time" in shell.fails("ConvertMesh file=ms.ts z=depth > no.ts")
    write(shell.folder / "p.csv", "x,y,z,value", [(0, 0, 0, 0)])
    assert "is in time, but the model is in depth" in shell.fails(
        "echo n1=3 label1=x n2=3 label2=y n3=3 label3=depth | "
        "3dFDSIS10A8System values=p.csv faults=ms.ts > no.hd"
    )


def test_azimuth_and_dip_tilt_the_horizons_as_their_normal_does(shell):
    rows = [(500, y, z, value) for y in (200, 800) for z, value in ((400, 1), (600, 2))]
    write(shell.folder / "p.csv", "x,y,z,value", rows)
    write(shell.folder / "az.csv", "x,y,z,azimuth,dip,polarity", [(500, 500, 500, 90, 20, 1)])
    shell(
        "echo n1=11 d1=100 label1=x n2=11 d2=100 label2=y n3=11 d3=100 label3=elevation | "
        "3dFDSIS10A8System values=p.csv orientations=az.csv > field.hd"
    )
    field = rsf.read(shell.folder / "field.hd").data
    heights = [np.interp(1, field[:, 5, i], np.arange(11) * 100) for i in (2, 5, 8)]
    assert np.allclose(heights, [509.2, 400, 290.8], atol=0.5)


def test_point_sets_meet_a_model_rightly_in_python_too():
    axes = rsf.Axis(21, -100, 10, "elevation"), rsf.Axis(11, 0, 10, "x")
    points = rsf.point_set([[50, 60]], "depth")
    assert Survey(points, points).along(axes[0]).receivers.tolist() == [[50, -60]]
    times = rays.first_arrivals(rsf.Cube(np.full((11, 21), 2000.0), axes), points).collect()
    assert axes[0].coordinates()[times.data[0, 5].argmin()] == -60
