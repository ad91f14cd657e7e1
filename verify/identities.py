"""The SICA identities (9) to (12), (17) and (40), a₀, and the link to the log penalty."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "eq-9", "eq-10", "eq-11", "eq-12", "eq-17", "a0", "log-link", "eq-40", *sys.argv[1:]])
