"""Problem (4): the compiled kernel, paths, tuning and estimators. Its public names are exported from `lvfan`."""
