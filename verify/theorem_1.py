"""Theorem 1, its second-order sharpening, and the lasso's case (21)."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "theorem-1", "eq-21", *sys.argv[1:]])
