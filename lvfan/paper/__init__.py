"""The paper itself: its claims, its example, its simulations and its printed values. Not public."""

CITATION = (
    "J. Lv and Y. Fan (2009), A unified approach to model selection and sparse recovery using regularized least "
    "squares, Annals of Statistics 37"
)
