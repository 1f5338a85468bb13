"""`python -m sigma_cli` is `S2Go`."""

from sigma_cli.main import main

main()
