"""Descriptions of `verdicts`, Theorems 1 and 3 (`checks`) and 4 (`oracle`), `sparsity`, and the global `certificate`.

`assessment` joins those on one design into the report of `lvfan check`.
"""
