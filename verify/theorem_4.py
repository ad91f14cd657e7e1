"""Theorem 4, the tail bound (57), and Section 4.3."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "theorem-4", "section-4-3", *sys.argv[1:]])
