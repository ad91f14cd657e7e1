"""Proposition 2, the step (41), and what SIRS descends."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "proposition-2", "eq-41", "sirs-descent", *sys.argv[1:]])
