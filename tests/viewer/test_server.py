import json
import os
import socket
import stat

import pytest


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
