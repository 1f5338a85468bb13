import pytest

import rsf
from kernels import signal
from sigma_cli.spelling import in_keys


def test_python_names_its_argument_and_the_shell_its_key(shell):
    with pytest.raises(rsf.ParameterError, match="frequency=-3"):
        signal.ricker(-3, 0.004, 1)
    assert "fmax=-3" in shell.fails("GetRickerWavelet fmax=-3 dt=0.004 tsim=1 > w.hd", 2)


def test_only_arguments_that_the_command_has_another_key_for_are_respelled():
    message = 'first[2]=9, velocity=3, iterations=0, a.txt:delay=1, "delay=2"'
    expected = 'f2=9, velocity=3, iterations=0, a.txt:delay=1, "delay=2"'
    assert in_keys(message, ["f", "v", "velocity", "tdelay"]) == expected
