"""Picking first breaks."""

from typing import Literal

import kernels
import rsf
from kernels import Survey
from rsf import Cube
from sigma_cli import positions
from sigma_cli.declaration import Stdin, command
from sigma_cli.kinds import Output


@command("2dPickFirstBreaks")
def pick_first_breaks(
    gathers: Stdin[Cube],
    *,
    survey: Survey,
    frequency: float | None = None,
    phase: Literal["minimum", "zero"] = "minimum",
    triggers: Output | None = None,
    correct: bool = True,
    tdelay: float | None = None,
) -> str:
    """Pick the onsets of the first arrivals, and find the shots that triggered early or late.

    Neighbouring and reciprocal traces guide each pick, so give the whole line at once. A trace that does
    not show the arrival itself gets no pick.

    gathers: time, receiver, shot; as recorded, without a mute, AGC or zero-phase filter.
    frequency: the first arrivals' dominant one, in hertz; by default it is measured.
    phase: minimum picks the onset, as for a hammer or a charge; zero picks the wavelet's centre, as for a
        correlated sweep or a Ricker wavelet.
    triggers: also write a table of shot and shift, with which ShiftTraces mends the gathers.
    correct: count times from when each shot truly fired; n counts them from its trigger, as recorded.
    tdelay: the time at which the source fires, in seconds; by default the gathers' own.

    Output: a pick table, sx sz rx rz time error, in metres and seconds. The error is one standard deviation.

    Example: printf 'shot shift\\n2 0.05\\n' > early.txt
        S2Go ShiftTraces < shots.hd table=early.txt > raw.hd
        S2Go 2dPickFirstBreaks < raw.hd sources=src.hd receivers=rec.hd phase=zero triggers=t.txt > fb.txt
        S2Go ShiftTraces < raw.hd table=t.txt | S2Go Plot picks=fb.txt at=800 > fb.png
    """
    from rsf.formats.tables.first_breaks import format_first_breaks

    picking = kernels.refraction.pick_first_breaks(
        gathers, survey, frequency=frequency, phase=phase, correct=correct, delay=tdelay
    )
    if triggers:
        shifts = [(shot, float(f"{shift:.5g}")) for shot, shift in enumerate(picking.shifts, 1)]
        rsf.write_table(triggers, ["shot", "shift(s)"], shifts)
    rows = picking.first_breaks().rows()
    rows[:, 4:] = [[float(f"{value:.6g}") for value in row] for row in rows[:, 4:]]
    return format_first_breaks(rows, positions.vertical().sense)
