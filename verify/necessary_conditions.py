"""The necessary conditions (31) to (33)."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "eq-31", "eq-33", *sys.argv[1:]])
