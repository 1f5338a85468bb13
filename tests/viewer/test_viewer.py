"""A real viewer process, driven through the real client, and judged by its pixels."""

import json
import os
import shutil
import signal
import socket
import stat
import subprocess
import time

import numpy as np
import pytest
from PIL import Image

import rsf
from rsf import Axis, Cube, Mesh
from tests.builders import model

RED, BLUE, WHITE, MAGENTA = (255, 0, 0), (0, 0, 255), (255, 255, 255), (255, 0, 255)
SIZE = "size=640,420"


def marked(origin=(0, 0), depth_first=False):
    """600 x 400 m of zeros, with +1 deep on the left and -1 shallow on the right."""
    values = np.zeros((61, 41), np.float32)
    values[8:13, 28:33], values[38:43, 8:13] = 1, -1
    return model(values, origin=origin, depth_first=depth_first)


def halves():
    """A cube that is -1 in its front half and +1 behind."""
    data = np.ones((20, 10, 30), np.float32)
    data[:10] = -1
    return Cube(data, (Axis(30, 0, 10, "x"), Axis(10, 0, 20, "z"), Axis(20, 0, 10, "y")))


def picture(shell, commands=""):
    lines = [f"S2GoV {command}" for command in commands.split(";") if command.strip()]
    shell("\n".join([*lines, "S2GoV Screenshot shot.png"]))
    return np.asarray(Image.open(shell.folder / "shot.png").convert("RGB"), int)


def where(pixels, colour):
    """Rows and columns of a colour, left of the colour bar."""
    return np.argwhere(np.abs(pixels[:, :560] - colour).max(axis=2) < 12)


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def start(shell, *words):
    process = subprocess.Popen(
        ["S2GoViewer", SIZE, *words], env=shell.environment, stderr=subprocess.PIPE
    )
    until(lambda: shell.run("S2GoV List").returncode == 0)
    return process


@pytest.fixture(scope="module")
def running(module_shell):
    module_shell(f"S2GoViewer offscreen=y detach=y {SIZE}")
    rsf.write(module_shell.folder / "marked.hd", marked())
    rsf.write(module_shell.folder / "halves.hd", halves())
    return module_shell


@pytest.fixture
def viewer(running):
    running("S2GoV Clear; S2GoV SetDefaultColormap colormap=bwr")
    return running


def test_depth_points_down_in_true_proportion_whatever_the_order_or_origin(viewer):
    rsf.write(viewer.folder / "utm.hd", marked((612345.67, 6543210.98), depth_first=True))
    plain, far = picture(viewer, "LoadFile marked.hd"), picture(viewer, "Clear; LoadFile utm.hd")
    down, across = where(plain, RED).mean(axis=0) - where(plain, BLUE).mean(axis=0)
    assert down > 100 and down / across == pytest.approx(-200 / 300, rel=0.02)
    assert np.array_equal(where(plain, RED), where(far, RED))
    stretched = picture(viewer, "SetExaggeration exaggeration=2")
    down, across = where(stretched, RED).mean(axis=0) - where(stretched, BLUE).mean(axis=0)
    assert down / across == pytest.approx(-400 / 300, rel=0.03)


def test_points_a_centimetre_apart_at_utm_coordinates_are_evenly_spaced(viewer):
    points = [[6543210.98 + 0.01 * k, 6543210.98 + 0.01 * k] for k in range(5)]
    rsf.write(viewer.folder / "near.hd", rsf.point_set(points))
    columns = np.unique(where(picture(viewer, "LoadFile near.hd"), MAGENTA)[:, 1])
    starts = columns[np.diff(columns, prepend=-9) > 1]
    assert len(starts) == 5 and np.ptp(np.diff(starts)) <= 1


def test_points_values_and_curves_lie_on_their_section(viewer):
    viewer(
        "echo 100 300 > at.txt; printf '100 300 -5\\n0 0 5' > v.txt; printf '100 0 a\\n100 400 a' > c.txt"
    )
    spot = where(picture(viewer, "LoadFile marked.hd"), RED).mean(axis=0)
    assert (
        np.abs(where(picture(viewer, "LoadFile at.txt"), MAGENTA).mean(axis=0) - spot).max() < 1.5
    )
    row, column = spot.round().astype(int)
    assert tuple(picture(viewer, "Remove at; LoadFDIVals2d v.txt")[row, column]) == BLUE
    assert picture(viewer, "LoadCurves c.txt")[row - 60, column - 1 : column + 2].min() == 0


def test_a_gather_fills_the_view_with_axes_and_a_bar_and_sets_the_model_aside(viewer):
    axes = Axis(500, 0, 0.004, "t", "s"), Axis(100, 0, 50, "receiver x", "m")
    rsf.write(
        viewer.folder / "gather.hd",
        Cube(np.where(np.arange(500) < 100, 1.0, -1) * np.ones((100, 1)), axes),
    )
    pixels = picture(viewer, "LoadFile marked.hd; LoadFile gather.hd; SetClip gather clip=1")
    early, late = where(pixels, RED), where(pixels, BLUE)
    assert early[:, 0].max() < late[:, 0].min() and len(early) + len(late) > 0.5 * 640 * 420
    assert (pixels[:, :90] < 100).all(axis=2).sum() > 30 and (pixels[370:] < 100).all(
        axis=2
    ).sum() > 30
    assert (pixels[:, 585:600] == RED).all(axis=2).any()
    assert "sections.marked.values\taside" in viewer("S2GoV List").stdout
    assert len(where(picture(viewer, "Show marked"), BLUE)) < 2000


def test_colours_visibility_and_opacity_follow_wildcard_addresses(viewer):
    spot = tuple(where(picture(viewer, "LoadFile marked.hd"), RED).mean(axis=0).astype(int))
    for commands, colour in [
        (
            "SetColormap 'sections.*.*' colormap=gray; SetRange sections.marked.values range=1,2",
            (0, 0, 0),
        ),
        ("SetOpacity 'mar*' opacity=0.5", (127, 127, 127)),
        ("Hide sections", WHITE),
        (
            "Show marked; SetOpacity marked opacity=1; SetRange marked range=-9,-8;"
            "SetColormap marked colormap=jet",
            (127, 0, 0),
        ),
        ("Remove marked", WHITE),
    ]:
        assert np.abs(picture(viewer, commands)[spot] - colour).max() < 3, commands


def test_the_structure_colormap_is_periodic_and_nan_is_transparent(viewer):
    ramp = np.tile(np.linspace(0, 1, 241), (361, 1))
    ramp[:180] = np.nan
    rsf.write(viewer.folder / "ramp.hd", model(ramp, 600 / 360, 400 / 240))
    spot = where(picture(viewer, "LoadFile marked.hd"), RED)
    pixels = picture(viewer, "LoadFile ramp.hd colormap=structure")
    assert (np.abs(pixels[tuple(spot.T)] - RED).max(axis=1) < 12).all()
    greens = (pixels[:, 450, 1] > 200) & (pixels[:, 450, ::2].max(axis=1) < 100)
    assert (np.diff(greens.astype(int)) == 1).sum() == 6


def test_loading_again_from_a_pipe_replaces_the_object_and_keeps_the_view(viewer):
    before = picture(viewer, "LoadFile marked.hd; SetCamera azimuth=20 zoom=0.7")
    rsf.write(viewer.folder / "flipped.hd", Cube(-marked().data, marked().axes))
    viewer("mkdir -p sub; cd sub; Smooth sigma=0 < ../flipped.hd | S2GoV LoadFile name=marked")
    assert (
        np.abs(where(picture(viewer), BLUE).mean(axis=0) - where(before, RED).mean(axis=0)).max()
        < 0.5
    )
    assert len(viewer("S2GoV List").stdout.splitlines()) == 1
    probed = viewer("cd sub; S2GoV LoadFile ../marked.hd; S2GoV Probe marked at=101,299").stdout
    assert probed.endswith("sections.marked.values\t1\tat x=100 z=300\n")


def test_slices_isosurfaces_and_presets(viewer):
    front = picture(
        viewer, "LoadFile halves.hd; SetCamera view=front; SetSlice halves axis=y at=20"
    )
    assert len(where(front, BLUE)) > 80_000
    assert len(where(picture(viewer, "SetSlice halves axis=3 index=15"), RED)) > 80_000
    top = picture(viewer, "SetCamera view=top")
    assert where(top, RED)[:, 0].max() < where(top, BLUE)[:, 0].min() + 3
    bare = picture(viewer, "SetCamera view=front; SetSlice halves axis=y visible=n")
    walled = picture(viewer, "SetIsosurfaces halves levels=0.99")
    assert tuple(bare[150, 200]) == WHITE and walled[150, 200, 0] > 100 > walled[150, 200, 2]


def test_a_film_plays_and_is_saved(viewer):
    viewer("S2GoV LoadFile halves.hd; S2GoV SaveFilm halves film.gif step=2")
    with Image.open(viewer.folder / "film.gif") as film:
        assert film.n_frames == 10
        for frame, colour in ((0, BLUE), (9, RED)):
            film.seek(frame)
            assert np.abs(np.subtract(film.convert("RGB").getpixel((200, 150)), colour)).max() < 12
    viewer("S2GoV Play halves fps=50")
    until(lambda: ",190\t" in viewer("S2GoV List").stdout)


@pytest.mark.parametrize("suffix", ["ts", "vtu"])
def test_meshes_and_geometries_are_drawn(viewer, suffix):
    corners = [[0, 0, 0], [100, 5, 0], [0, 5, 100]]
    rsf.write_meshes(viewer.folder / f"m.{suffix}", [Mesh(corners, [[0, 1, 2]], positive="depth")])
    pixels = picture(viewer, f"LoadFile m.{suffix}; SetCamera view=front")
    assert tuple(pixels[100, 220]) != WHITE and tuple(pixels[320, 450]) == WHITE
    viewer("echo n1=9 n2=9 n3=9 > box.hd; S2GoV Clear")
    assert len(where(picture(viewer, "LoadFile box.hd"), WHITE)) < 560 * 420 - 1500
    assert viewer("S2GoV List").stdout.startswith("geometries.box.outline\tshown\t9 x 9 x 9")


@pytest.mark.parametrize(
    ("script", "status", "message"),
    [
        ("S2GoV LoadFile none.hd", 1, "No such file"),
        ("echo n1=9 n2=9 in=no.dt > a.hd; S2GoV LoadFile a.hd", 1, "are missing"),
        ("head -c 999 /bin/ls > a.vtk; S2GoV LoadFile a.vtk", 1, "a.vtk"),
        ("head -c 999 /bin/ls > a.ply; S2GoV LoadFile a.ply", 1, "a.ply"),
        ("head -c 999 /bin/ls > a.pkl; S2GoV LoadFile a.pkl", 1, "binary"),
        ("rm -f p.hd; mkfifo p.hd; S2GoV LoadFile p.hd", 1, "not a plain file"),
        ("true | S2GoV LoadFile", 1, "the input is empty"),
        ("S2GoV Hide nothing", 1, "no object matches nothing; loaded: sections.marked"),
        ("S2GoV Screenshot no/a.png", 1, "No such file"),
        ("S2GoV Lsit", 2, "did you mean List?"),
        ("S2GoV SetColormap marked colormap=grey2", 2, "did you mean grey?"),
        ("S2GoV SetClip marked pclipp=9", 2, "did you mean pclip=?"),
        ("S2GoV Probe marked at=9000,0", 2, "outside the axis"),
    ],
)
def test_the_viewer_outlives_bad_files_and_commands(viewer, script, status, message):
    viewer("S2GoV LoadFile marked.hd")
    assert message in viewer.fails(script, status)
    assert viewer("S2GoV List").stdout.count("\tshown\t") == 1


def connection(shell):
    client = socket.socket(socket.AF_UNIX)
    client.settimeout(30)
    client.connect(shell.environment["S2GOV_SOCKET"])
    return client


@pytest.mark.parametrize(
    "line",
    [
        b"\xff{\n",
        b"[]\n",
        b'{"command": "List", "arguments": [1]}\n',
        b"[" * 9000 + b"\n",
        b"x" * 70_000,
    ],
    ids=["binary", "list", "number", "deep", "oversized"],
)
def test_a_malformed_request_gets_a_reason(viewer, line):
    with connection(viewer) as client, client.makefile("rb") as replies:
        client.sendall(line)
        reply = json.loads(replies.readline())
    assert reply["status"] == 2 and "request" in reply["messages"][0]


def test_clients_that_hang_or_die_or_come_ten_at_once_are_all_right(viewer):
    with connection(viewer) as hanging:
        hanging.sendall(b'{"command": ')
        with connection(viewer) as dying:
            dying.sendall(b'{"command": "List"}\n')
        viewer("for k in {1..10}; do S2GoV LoadFile marked.hd name=m$k & done; wait")
        assert len(viewer("S2GoV List").stdout.splitlines()) == 10


def test_the_socket_is_private_and_a_second_viewer_is_refused(viewer):
    assert stat.S_IMODE(os.stat(viewer.environment["S2GOV_SOCKET"]).st_mode) == 0o600
    assert "already listening" in viewer.fails("S2GoViewer offscreen=y")
    viewer("S2GoV List")


def test_the_client_is_light_and_explains_itself_without_a_viewer(shell):
    assert "start one with: S2GoViewer" in shell.fails("S2GoV List")
    result = shell("export PYTHONPROFILEIMPORTTIME=1; S2GoV; S2GoV SetColormap --help; S2GoV Hide")
    assert all(
        part in result.stdout for part in ("LoadFDIVals3d", "colormap=TEXT  (required)", "Hide: ")
    )
    assert "numpy" not in result.stderr and "vtk" not in result.stderr


def test_without_a_display_it_renders_offscreen_and_replaces_a_stale_socket(shell):
    shell.environment.pop("DISPLAY", None)
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(shell.environment["S2GOV_SOCKET"])
    process = start(shell)
    assert (picture(shell) == 255).all()
    process.send_signal(signal.SIGTERM)
    assert b"rendering without a window" in process.communicate(timeout=30)[1]
    assert not os.path.exists(shell.environment["S2GOV_SOCKET"])


@pytest.fixture
def screen(shell):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("a window needs Xvfb and xdotool")
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        "800x600x24",
        "-nolisten",
        "tcp",
        "-noreset",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        shell.environment["DISPLAY"] = f":{int(server.stdout.readline())}"
        yield shell
        shell.run("S2GoV Quit")
        server.terminate()


def test_a_real_window_answers_the_mouse_and_the_socket_and_removes_it_on_closing(screen):
    rsf.write(screen.folder / "halves.hd", halves())
    process = start(screen)
    before = picture(screen, "LoadFile halves.hd colormap=bwr; SetCamera view=front")
    assert len(where(before, RED)) > 80_000
    window = screen("xdotool search --name 'SIGMA viewer'").stdout.split()[0]

    def drag(button, first, last):
        moves = [f"mousemove --window {window} {x} {y} sleep 0.2" for x, y in (first, last)]
        screen(f"xdotool {moves[0]} mousedown {button} sleep 0.2 {moves[1]} mouseup {button}")

    drag(3, (250, 100), (250, 300))
    until(lambda: len(where(picture(screen), BLUE)) > 80_000)
    drag(1, (300, 200), (360, 200))
    until(lambda: abs(float(screen("S2GoV SetCamera").stdout.split()[0].partition("=")[2])) > 5)
    close_window(screen.environment["DISPLAY"], int(window))
    assert (process.communicate(timeout=30)[1], process.returncode) == (b"", 0)
    assert not os.path.exists(screen.environment["S2GOV_SOCKET"])


def close_window(display, window):
    """Send what a window manager sends when the close button is pressed."""
    from Xlib import X
    from Xlib.display import Display
    from Xlib.protocol.event import ClientMessage

    server = Display(display)
    target = server.create_resource_object("window", window)
    data = 32, [server.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime, 0, 0, 0]
    target.send_event(
        ClientMessage(window=target, client_type=server.intern_atom("WM_PROTOCOLS"), data=data)
    )
    server.sync()
    server.close()
