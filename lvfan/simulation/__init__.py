"""Success rates on a given X, by random trials, and the runner of replicates that `paper` shares."""
