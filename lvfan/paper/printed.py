"""The numbers that Lv and Fan (2009) print in their tables, and the settings of their simulations."""

import math

COEFFICIENTS = (1.0, -0.5, 0.7, -1.2, -0.9, 0.3, 0.55)
REPLICATES = 100
METHODS = ("Lasso", "SCAD", "MCP", "SICA")
SHAPES = (5.0, 2.0, 1.0, 0.6, 0.4, 0.3, 0.2, 0.1, 0.05)  # the values of a in Section 6.1, which adds 0 for SIRS

CORRELATIONS = (0.0, 0.2, 0.5)
# Per cent of successes at each correlation, by a; None is "optimal SICA", and ∞ is L1.
TABLE_1_SIRS: dict[float | None, tuple[int, int, int]] = {
    math.inf: (11, 8, 4),
    5: (19, 12, 8),
    2: (50, 37, 32),
    1: (63, 58, 51),
    0.6: (70, 64, 57),
    0.4: (74, 69, 62),
    0.3: (75, 68, 60),
    0.2: (76, 70, 61),
    0.1: (77, 68, 63),
    0.05: (71, 68, 61),
    0: (53, 51, 48),
    None: (80, 76, 71),
}
TABLE_1_LLA: dict[float | None, tuple[int, int, int]] = {
    5: (28, 26, 20),
    2: (53, 40, 34),
    1: (57, 46, 43),
    0.6: (54, 43, 42),
    0.4: (51, 38, 38),
    0.3: (37, 36, 31),
    0.2: (27, 24, 17),
    0.1: (7, 10, 8),
    0.05: (2, 3, 2),
    None: (58, 49, 47),
}

# σ → the medians of PE and of #S, in the order of METHODS
TABLE_2 = {0.3: ((0.1288, 0.0977, 0.0938, 0.0997), (13, 7, 7, 7)), 0.5: ((0.370, 0.287, 0.284, 0.280), (13, 7, 7, 7))}
TABLE_3 = {
    0.1: ((0.0251, 0.0107, 0.0107, 0.0110), (71.5, 7, 7, 7)),
    0.3: ((0.2115, 0.0992, 0.0989, 0.0990), (69.5, 16, 10, 8)),
}

# The ten coefficients, adjusted R² in per cent, and the average prediction error
TABLE_4 = {
    "Lasso": (-6.4, -235.9, 521.8, 321.0, -568.6, 301.6, 0, 143.9, 669.6, 66.8, 50.73, 2956.9),
    "SCAD": (0, -226.2, 529.9, 327.1, -757.6, 538.3, 0, 0, 804.1, 0, 50.82, 2939.5),
    "MCP": (0, -226.3, 529.9, 327.2, -757.7, 538.4, 0, 0, 804.1, 0, 50.82, 2939.1),
    "SICA": (0, -219.5, 531.7, 323.3, -743.1, 525.0, 0, 0, 800.2, 0, 50.82, 2935.8),
}
