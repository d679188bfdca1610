"""`python -m labhx`."""

from labhx.cli import main

main()
