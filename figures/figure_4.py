"""Figure 4: box plots of Simulation 3. Writes beside this script unless --out says otherwise."""

import sys
from pathlib import Path

from lvfan.cli import main

if __name__ == "__main__":
    main(["figures", "4", "--out", str(Path(__file__).parent), *sys.argv[1:]])
