"""The entry point of `S2Go`, of `S2GoV` and of every stand-alone executable."""

import gc
import os
import sys

from sigma_cli.packages import damaged_package, drop_namesakes, pin_packages, replaced_package


def main() -> None:
    """Run the command that the executable's name, or else its first argument, names."""
    if complaint := replaced_package():
        sys.exit(f"S2Go: {complaint}")
    drop_namesakes()
    pin_packages()
    # Imports make many objects and little garbage; collecting less often saves a tenth of a start.
    gc.set_threshold(500_000)
    # SIGMA spreads work over cores itself; idle BLAS threads would only slow its start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    name, words = os.path.basename(sys.argv[0]), sys.argv[1:]
    remote = name == "S2GoV" or name.startswith("S2GoV_")
    name = name.removeprefix("S2GoV_")
    if name in ("S2Go", "S2GoV", "__main__.py"):
        name, words = (words[0], words[1:]) if words else ("--help", [])
    try:
        if remote:
            from sigma_cli.remote import dispatch
        else:
            from sigma_cli.dispatch import dispatch

        status = dispatch(name, words)
    except KeyboardInterrupt:
        status = 130
    except Exception:
        if complaint := damaged_package():
            sys.exit(f"S2Go: {complaint}")
        raise
    sys.stderr.flush()
    # Results are flushed. This skips a slow teardown, and threads that an error left at work.
    os._exit(status)
