"""`python -m lvfan` is the `lvfan` command."""

from lvfan.cli import main

if __name__ == "__main__":
    main()
