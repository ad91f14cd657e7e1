"""lvfan's guarantee for every sparse signal at once, and the null vectors that defeat L1."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "global-recovery", "l1-failure", *sys.argv[1:]])
