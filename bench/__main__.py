"""`python -m bench` is the noxbench command."""

from bench.cli.main import main

main()
