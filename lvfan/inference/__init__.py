"""Which columns are real: sets of columns, of which at least one is, with estimates and intervals."""
