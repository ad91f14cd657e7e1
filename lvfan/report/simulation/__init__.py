"""The words, the plot and the JSON of a simulation."""
