import os
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import rsf
from tests.viewer.driving import BLUE, RED, halves, picture, start, until, where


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
