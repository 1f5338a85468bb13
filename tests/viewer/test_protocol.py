def test_the_client_is_light_and_explains_itself_without_a_viewer(shell):
    assert "start one with: S2GoViewer" in shell.fails("S2GoV List")
    result = shell("export PYTHONPROFILEIMPORTTIME=1; S2GoV; S2GoV SetColormap --help; S2GoV Hide")
    assert all(
        part in result.stdout for part in ("LoadFDIVals3d", "colormap=TEXT  (required)", "Hide: ")
    )
    assert "numpy" not in result.stderr and "vtk" not in result.stderr
