"""Figure 3: box plots of Simulation 2. Writes beside this script unless --out says otherwise."""

import sys
from pathlib import Path

from lvfan.cli import main

if __name__ == "__main__":
    main(["figures", "3", "--out", str(Path(__file__).parent), *sys.argv[1:]])
