import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image

import rsf
from tests.viewer.driving import BLUE, RED, halves, picture, start, until, where
from tests.viewer.inside import layered, level


def test_a_film_plays_and_is_saved(viewer):
    viewer("S2GoV LoadFile halves.hd; S2GoV SaveFilm halves film.gif step=2")
    with Image.open(viewer.folder / "film.gif") as film:
        assert film.n_frames == 10
        for frame, colour in ((0, BLUE), (9, RED)):
            film.seek(frame)
            assert np.abs(np.subtract(film.convert("RGB").getpixel((200, 150)), colour)).max() < 12
    viewer("S2GoV Play halves fps=50")
    until(lambda: ",190\t" in viewer("S2GoV List").stdout)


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


class Hand:
    """Works the mouse and the keys of the viewer's window, which must show `layered` as image."""

    def __init__(self, shell):
        self.shell = shell
        self.window = shell("xdotool search --name 'SIGMA viewer'").stdout.split()[0]
        # The image's corners, from a picture in which all of it is blue.
        blue = where(
            picture(shell, "LoadFile image.hd colormap=bwr; SetRange image range=5,6"), BLUE
        )
        self.corners = blue.min(axis=0)[::-1], blue.max(axis=0)[::-1]
        shell("S2GoV Remove image; S2GoV LoadFile image.hd")

    def at(self, x, z):
        first, last = self.corners
        column, row = np.round(first + (last - first) * [x / 1000, z / 500]).astype(int)
        return f"mousemove --window {self.window} {column} {row}"

    def does(self, *actions, until_listed, each="n"):
        """X delivers events in order, so the state after the last is all there is to wait for."""
        self.shell(f"xdotool {' '.join(actions)}")
        until(lambda: until_listed in self.shell(f"S2GoV ListPicks each={each}").stdout)


def test_the_mouse_picks_horizons_and_a_fault_and_their_model_appears(screen):
    rsf.write(screen.folder / "image.hd", layered())
    process = start(screen)
    hand = Hand(screen)
    screen("S2GoV LoadFile field.hd colormap=bwr watch=y")

    def clicks(top):
        return [f"{hand.at(x, level(x, top) + 9)} click 1" for x in (100, 500, 700, 900)]

    hand.does(
        hand.at(0, 0), "key h", *clicks(152), "key n", *clicks(302), until_listed="horizon 2\t4"
    )
    stray = hand.at(300, 330)
    hand.does(stray, "click 1", until_listed="horizon 2\t5")
    hand.does(
        hand.at(300, level(300, 302)), "keydown shift click 1 keyup shift", until_listed="2\t4"
    )
    hand.does("key ctrl+z", until_listed="horizon 2\t5")
    drag = (
        hand.at(300, level(300, 302)),
        "mousedown 1",
        hand.at(270, 320),
        hand.at(250, 320),
        "mouseup 1",
    )
    hand.does(*drag, until_listed="horizon 2\tat=250,", each="y")
    fault = [f"{hand.at(605, z)} click 1" for z in (5, 495, 250)]
    hand.does("key f", *fault, "key s", until_listed="faults.txt\tsaved")

    picks = np.loadtxt(screen.folder / "image-horizons.txt")
    assert picks[:, 0].tolist() == [100, 500, 700, 900] * 2 + [250]
    assert picks[:, 1] == pytest.approx(level(picks[:, 0], 2 + 150 * picks[:, 2]), abs=0.5)
    curve = np.loadtxt(screen.folder / "image-faults.txt")
    assert curve == pytest.approx(np.array([[605, 5, 1], [605, 250, 1], [605, 495, 1]]), abs=4)

    assert len(where(picture(screen), BLUE)) < 100
    screen(
        "2dFDSIS4A4System < image.hd values=image-horizons.txt faults=image-faults.txt > field.hd"
    )
    until(lambda: len(where(picture(screen), BLUE)) > 100)
    for x in (570, 640):
        value = screen(f"S2GoV Probe field at={x},{level(x, 302)}").stdout.split()[1]
        assert float(value) == pytest.approx(2, abs=0.04)

    hand.does("key h", hand.at(50, 305), "click 1", until_listed="unsaved")
    close_window(screen.environment["DISPLAY"], int(hand.window))
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 0)
    assert len(np.loadtxt(screen.folder / "image-horizons.txt")) == 10


def test_picks_outlive_a_kill_a_signal_and_quitting(shell):
    rsf.write(shell.folder / "image.hd", layered())
    for x, end in ((100, signal.SIGKILL), (200, signal.SIGTERM), (300, None)):
        process = start(shell, "offscreen=y")
        said = shell(
            f"S2GoV LoadFile image.hd; S2GoV SetPicking mode=horizons; S2GoV Pick at={x},160"
        )
        assert ("recovered" in said.stderr) == (x == 200)
        process.send_signal(end) if end else shell("S2GoV Quit")
        process.communicate(timeout=60)
    assert np.loadtxt(shell.folder / "image-horizons.txt")[:, 0].tolist() == [100, 200, 300]
    assert not list(shell.folder.glob("*.journal"))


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
