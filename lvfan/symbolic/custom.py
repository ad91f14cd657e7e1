"""A penalty from a researcher's own formula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import arb

from lvfan import inputs
from lvfan._internal.balls import rational
from lvfan.inputs import Array, InputError
from lvfan.penalties.base import Formulas, Penalty
from lvfan.symbolic import pieces
from lvfan.symbolic.audit import Audit, audit, where
from lvfan.symbolic.bounds import NEAR, Bounds
from lvfan.symbolic.derivation import Derivation, derive
from lvfan.symbolic.enclosure import Number, fraction_beyond, working
from lvfan.symbolic.numeric import Numeric, to_floats
from lvfan.symbolic.parse import Expr, parse, require_small_exponent, t


def _values(formula: str, parameters: dict[str, float]) -> dict[Expr, Number]:
    rho = parse(formula)
    symbols = {symbol.name: symbol for symbol in rho.free_symbols - {t}}
    if missing := sorted(symbols.keys() - parameters.keys()):
        raise InputError(
            f"the formula needs a value for {inputs.listing(missing)}, such as {missing[0]}=0.5 "
            "(on the command line: --a, or --param NAME=VALUE)"
        )
    if unused := sorted(parameters.keys() - symbols.keys()):
        raise InputError(f"the formula {formula!r} has no parameter {inputs.listing(unused)}")
    rounded = {symbol: sp.Float(parameters[name]) for name, symbol in symbols.items()}
    for node in sp.postorder_traversal(rho):  # from the inside out, so that no tower of powers is ever evaluated
        if node.is_Pow or (node.func == sp.exp and node.has(sp.log)):
            require_small_exponent(node.exp.subs(rounded))
        if not node.has(t) and not abs(node.subs(rounded)) < inputs.LARGEST:
            raise InputError(f"with these parameters, {node} is too large or not a number")
    return {symbol: rational(parameters[name]) for name, symbol in symbols.items()}


class _Examined:
    """What is computed once for a formula and its parameters, and is kept out of pickles."""

    def __init__(self, formula: str, parameters: tuple[tuple[str, float], ...]) -> None:
        self.bounds = Bounds(parse(formula), _values(formula, dict(parameters)))
        self.audit, self.gaps = audit(self.bounds)
        self.kappa = self.audit.kappa[1] if self.audit.kappa else math.inf

    @cached_property
    def numeric(self) -> Numeric:
        return to_floats(self.bounds, self.kappa)


_examine = lru_cache(maxsize=32)(_Examined)


@dataclass(frozen=True, repr=False)
class FormulaPenalty(Penalty):
    """A penalty given by a formula in t. Make one with `penalty`, and use it like a built-in one.

    Attributes
    ----------
    formula : str
        The formula, as it was given.
    values : tuple of (str, float)
        Its parameters.
    audit : Audit
        What is proven of Condition 1, of κ and of the three properties.
    derivation : Derivation
        SymPy's closed forms. They are for reading: no number or verdict comes from them.

    Examples
    --------
    >>> from lvfan import symbolic
    >>> mine = symbolic.penalty("log(1 + t)")
    >>> round(mine.derivative(1), 6), mine.audit.holds
    (0.5, True)
    """

    formula: str
    values: tuple[tuple[str, float], ...] = ()
    formulas = Formulas(pieces.value, pieces.slope, pieces.concavity, pieces.threshold, pieces.HELPERS)

    def __repr__(self) -> str:
        return self.formula + "".join(f", {name}={value:g}" for name, value in self.values)

    @property
    def _examined(self) -> _Examined:
        return _examine(self.formula, self.values)

    @property
    def derivation(self) -> Derivation:
        return derive(self.formula)

    @property
    def audit(self) -> Audit:
        return self._examined.audit

    @property
    def parameters(self) -> Any:
        self.require_condition_1()  # a pickle, too, may hold a formula that breaks it
        return self._examined.numeric.table

    def require_condition_1(self) -> None:
        failed = [finding for finding in self.audit.condition_1 if not finding.holds]
        if failed:
            verb = "breaks" if any(finding.proven for finding in failed) else "cannot be shown to meet"
            clauses = "; and that ".join(f"{finding.clause}, but {finding.detail}" for finding in failed)
            raise InputError(f"{self!r} {verb} Condition 1, which asks that {clauses}")

    def max_concavity(self, lam: float | None = None) -> float:
        """κ(ρ), equation (7), rounded up: a proven upper bound. `audit.kappa` has the lower bound too.

        Parameters
        ----------
        lam : float, optional
            Not needed, as this penalty does not depend on λ.

        Returns
        -------
        float
            The largest value of −ρ″.

        Examples
        --------
        >>> from lvfan import symbolic
        >>> symbolic.penalty("log(1 + t)").max_concavity()
        1.0
        """
        self.require_condition_1()
        return self._examined.kappa

    @property
    def slope_error(self) -> float:
        return self._examined.numeric.slope_error

    def turning_points(self, lam: Any) -> Sequence[Any]:
        return self._examined.numeric.turns

    def concavity_peak(self, lam: float) -> None:
        return None  # the turning points are found numerically, and some may be missed

    def concavity_range(self, low: Any, high: Any, lam: Any) -> tuple[Array, Array]:
        return self._examined.numeric.concavity_range(low, high)

    def _enclose_at(self, order: int, t: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        bounds = self._examined.bounds
        value = bounds.at(order, t, bits) if t else bounds.limit(order, NEAR, bits)
        with working(bits):
            low, high = (value.lower(), value.upper()) if isinstance(value, arb) else (value, value)
            return fraction_beyond(low, -1, bits), fraction_beyond(high, 1, bits)

    def enclose_slope(self, t: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        return self._enclose_at(1, t, bits)

    def enclose_concavity(self, low: Fraction, high: Fraction, lam: Fraction, bits: int) -> tuple[Fraction, Fraction]:
        if low == high:
            return self._enclose_at(2, low, bits)
        bounds = self._examined.bounds
        with working(bounds.bits + bits):
            if high - low < low / 2**50:  # narrower than floats resolve, as around a solution that is being proven
                least, _, greatest = bounds.box(2, low, high, bits)
            else:
                least, greatest = -bounds.supremum(low, high, -1, 10)[1], bounds.supremum(low, high, 1, 40)[1]
            return fraction_beyond(least, -1, bits), fraction_beyond(greatest, 1, bits)

    def unproven(self, reach: float) -> str:
        within = {
            clause: [(low, min(high, reach)) for low, high in gaps if low < reach]
            for clause, gaps in self._examined.gaps.items()
        }
        return " and ".join(f"{clause} {where(gaps)}" for clause, gaps in within.items() if gaps)


def as_parameters(parameters: dict[str, Any]) -> tuple[tuple[str, float], ...]:
    return tuple(sorted((name, inputs.as_number(value, name, positive=True)) for name, value in parameters.items()))


def penalty(formula: str, /, **parameters: float) -> FormulaPenalty:
    """Make a penalty from a formula, once ball arithmetic has examined Condition 1 for all t ≥ 0.

    Parameters
    ----------
    formula : str
        ρ as a function of t. A constant term does no harm.
    **parameters : float
        A positive value for every other name in the formula.

    Returns
    -------
    FormulaPenalty
        Its `audit` says what was proven. A verdict that relies on anything unproven says so.

    Raises
    ------
    InputError
        If the formula breaks Condition 1. The message names the clause, and a point at which it fails.

    Examples
    --------
    >>> from lvfan import symbolic
    >>> symbolic.penalty("1 - exp(-t/a)", a=0.5).max_concavity()
    4.0
    """
    parse(formula)
    result = FormulaPenalty(formula.strip(), as_parameters(parameters))
    result.require_condition_1()
    if not inputs.SMALLEST < arb(result._examined.bounds.limit(1, NEAR)) < inputs.LARGEST:
        raise InputError(f"ρ′(0+) of {result!r} is too large or too small for floats; change its units")
    return result
