"""Condition 1 for each penalty, and the rest of Section 2.1."""

import sys

from lvfan.cli import main

if __name__ == "__main__":
    main(["verify", "condition-1", "eq-5", "eq-7-8", "mcp-continuity", *sys.argv[1:]])
