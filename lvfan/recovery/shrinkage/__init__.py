"""The penalised estimate of a signal that is only nearly sparse, tuned on held-out measurements.

`folds` says which rows are held out, `paths` lowers λ for one penalty, `choice` picks among the fits, and `estimate`
puts these together.
"""
