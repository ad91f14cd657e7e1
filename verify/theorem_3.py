"""Theorem 3, its proof and the remark after it."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "theorem-3", *sys.argv[1:]])
