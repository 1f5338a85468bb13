def test_a_request_that_has_no_effect_says_why_and_succeeds(viewer):
    said = {
        "Clear": "nothing is loaded",
        "LoadFile at.txt colormap=gray": "no values to colour",
        "SetWiggle at": "no section or cube",
        "LoadFile marked.hd": None,
        "Show marked": "in front already",
        "SetClip '*' clip=2": None,
        "SetClip marked clip=2": "so already",
        "SetColor marked color=red": "no single colour",
        "SetIsosurfaces marked levels=7": "none of these values",
        "LoadFile marked.hd name=copy": None,
        "SetOpacity marked opacity=0.5": "lies behind copy",
        "LoadFile halves.hd": None,
        "SetRange copy range=0,1": "is aside",
        "Step halves count=99": None,
        "Step halves": "at the end",
        "Stop": "no film",
    }
    script = "".join(f"S2GoV {request}; echo @ >&2; " for request in said)
    replies = viewer(f"echo 100 300 > at.txt; {script}").stderr.split("@\n")
    for (request, reason), reply in zip(said.items(), replies, strict=False):
        assert ("no effect" in reply and reason in reply) if reason else not reply, request
