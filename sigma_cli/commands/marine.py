"""The sea surface."""

from typing import Annotated, Any, Literal

import kernels
import rsf
from kernels import Execution, Survey
from rsf import Cube, Stream
from sigma_cli.declaration import Stdin, command, group
from sigma_cli.kinds import Output
from sigma_cli.progress import say

# Keyword arguments: the survey, and what is known of the water; and with them those of SRME.
Sea = Annotated[dict[str, Any], "sea"]
Predicting = Annotated[dict[str, Any], "predicting"]


@group(Sea)
def _sea(
    *,
    survey: Survey,
    v: float = 1500,
    sdepth: float | None = None,
    rdepth: float | None = None,
    tdelay: float | None = None,
) -> dict[str, Any]:
    """
    v: the water's velocity, in m/s.
    sdepth: the sources' depth under the sea surface, in metres; by default their z.
    rdepth: likewise, the receivers'.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.
    """
    depths = {"source_depth": sdepth, "receiver_depth": rdepth}
    return {"survey": survey, "velocity": v, "delay": tdelay, **depths}


@group(Predicting)
def _predicting(
    *,
    sea: Sea,
    wavelet: Cube | None = None,
    spreading: Literal["line", "point"] | None = None,
    niter: int = 5,
    execution: Execution,
) -> dict[str, Any]:
    """
    wavelet: the source's signature, without its ghost, on any scale; by default it is found from the
        direct wave and the sea floor's reflection.
    spreading: real sources are points, and their records become those of lines, as 2-D methods need. By
        default the direct wave's decay decides; where it is muted, line.
    niter: how often the multiples are predicted; each time mends one more order of them.
    """
    return sea | {
        "wavelet": wavelet,
        "spreading": spreading,
        "iterations": niter,
        "execution": execution,
    }


@command("2dPrimaries")
def primaries(
    gathers: Stdin[Cube],
    *,
    choices: Predicting,
    estimated: Output | None = None,
    signature: Output | None = None,
) -> Stream:
    """Marine gathers as reflections alone: no direct wave, ghosts or surface multiples, and zero phase.

    It finds the source's signature, subtracts the direct wave, and then runs 2dSRME and 2dDeghost. The
    spread may be fixed or towed, and irregular; near offsets and shots that are missing are rebuilt.

    gathers: time, receiver, shot, as they were recorded. Leave the direct wave in, and apply no gain.
    estimated: also write the result's zero-phase wavelet here, on its scale, for wavelet= elsewhere.
    signature: also write the source's own signature here.

    Output: the same traces, as 2dAWEVD would model them with no sea surface, less the direct wave.

    Example: S2Go 2dPrimaries < marine.hd sources=stations.hd receivers=stations.hd > primaries.hd
    """
    found = kernels.processing.find_primaries(gathers, **choices)
    say(f"a {found.spreading} source, in about {found.water_depth:.0f} m of water")
    for path, cube in ((estimated, found.wavelet), (signature, found.signature)):
        if path:
            rsf.write(path, cube)
    return found.gathers


@command("2dSRME")
def surface_multiples(
    gathers: Stdin[Cube],
    *,
    choices: Predicting,
    ghosts: bool = True,
    output: Literal["primaries", "multiples"] = "primaries",
) -> Stream:
    """Surface-related multiple elimination: the data predict their own multiples, with no velocity.

    The prediction is matched to the data along the whole line, and then in local windows.

    gathers: marine gathers (time, receiver, shot), with no gain. The direct wave is removed too.
    ghosts: whether they still have their ghosts, which they keep. It works best before 2dDeghost.
    output: what is left, or what is taken away.

    Output: the gathers.

    Example: S2Go 2dSRME < marine.hd sources=stations.hd receivers=stations.hd output=multiples > multiples.hd
    """
    return kernels.processing.remove_surface_multiples(
        gathers, ghosts=ghosts, keep_multiples=output == "multiples", **choices
    )


@command("2dDeghost")
def deghost(gathers: Stdin[Stream], *, sea: Sea, damping: float = 0.05) -> Stream:
    """Remove the sea surface's echoes of the source and of the receivers, at every angle.

    gathers: marine gathers (time, receiver, shot), without their direct wave.
    damping: a ghost's inverse stays below 1 / (2 damping). Raise it if the lowest frequencies are noisy.

    Output: the gathers that the same points would record without ghosts.

    Example: S2Go MuteDirect < marine.hd sources=stations.hd receivers=stations.hd v=1500 |
        S2Go 2dDeghost sources=stations.hd receivers=stations.hd > deghosted.hd
    """
    return kernels.processing.deghost(gathers, damping=damping, **sea)


@command("PointToLine")
def point_to_line(
    gathers: Stdin[Stream], *, v: float = 1500, tdelay: float | None = None
) -> Stream:
    """Turn the records of point sources into those of line sources, which 2-D methods assume.

    It is a gain by the root of time, and half an integration, which turns the phase by 45 degrees.

    gathers: traces, with time on axis 1.
    v: the velocity at the source, in m/s; it only scales the result.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.

    Output: the traces.

    Example: S2Go PointToLine < shots.hd > lines.hd
    """
    return kernels.processing.point_to_line(gathers, velocity=v, delay=tdelay)
