"""Small tools that every layer uses: exact arithmetic, the types of arguments, signals and warnings."""
