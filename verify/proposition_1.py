"""Proposition 1, and identifiability by the spark."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "spark", "proposition-1", *sys.argv[1:]])
