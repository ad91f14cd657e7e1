"""The L1/L0 equivalence under (23) and (27)."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "eq-23", "eq-27", *sys.argv[1:]])
