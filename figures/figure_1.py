"""Figure 1: SICA penalties between L0 and L1. Writes beside this script unless --out says otherwise."""

import sys
from pathlib import Path

from lvfan.cli import main

if __name__ == "__main__":
    main(["figures", "1", "--out", str(Path(__file__).parent), *sys.argv[1:]])
