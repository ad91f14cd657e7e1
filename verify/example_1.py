"""Example 1, equation (30) and the remarks after it."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "example-1", *sys.argv[1:]])
