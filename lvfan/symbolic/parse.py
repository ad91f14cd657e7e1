"""Text to a SymPy expression, through an allow-list of syntax. Nothing in the text is ever run."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import sympy as sp

from lvfan._internal.silence import silenced
from lvfan.inputs import InputError, listing

Expr: TypeAlias = Any

MAX_LENGTH, MAX_DEPTH, MAX_EXPONENT = 300, 20, 50
_MAX_DIGITS = 100  # of any number, written or computed
_MAX_DEGREE = 200

t = sp.Symbol("t", positive=True)

_FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "atan": sp.atan,
    "arctan": sp.atan,
    "tanh": sp.tanh,
    "asinh": sp.asinh,
    "erf": sp.erf,
    "sin": sp.sin,
    "cos": sp.cos,
    "abs": sp.Abs,
    "log1p": lambda x: sp.log(1 + x),
    "expm1": lambda x: sp.exp(x) - 1,
}
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
_SYNTAX = f"use t, named parameters, numbers, pi, + - * / ** and {listing(list(_FUNCTIONS), 20)}"


def parse(formula: str) -> Expr:
    """The formula as an expression in t and its parameters, all of them positive symbols."""
    if not isinstance(formula, str):
        raise InputError(f"a formula is text such as '1 - exp(-t/a)', not {type(formula).__name__}")
    if len(formula) > MAX_LENGTH:
        raise InputError(f"the formula has {len(formula)} characters; the limit is {MAX_LENGTH}")
    try:
        with silenced():
            tree = ast.parse(formula.strip().replace("^", "**").replace("−", "-"), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"cannot read the formula {formula!r}; {_SYNTAX}") from error
    expression = _build(tree.body, 0)
    if t not in expression.free_symbols:
        raise InputError(f"the formula {formula!r} does not depend on t; write ρ as a function of t")
    return expression


def _build(node: ast.expr, depth: int) -> Expr:
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is nested more than {MAX_DEPTH} deep; simplify it")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if number > 10**_MAX_DIGITS:
                raise InputError(f"the formula holds a number above 1e{_MAX_DIGITS}; change its units")
            result = sp.Rational(repr(number))
        case ast.Name(id=name):
            result = _symbol(name)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign):
            result = _build(node.operand, depth + 1) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(op=ast.Pow()):
            base, exponent = _build(node.left, depth + 1), _build(node.right, depth + 1)
            require_small_exponent(exponent)
            result = base**exponent
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            result = _OPERATORS[type(op)](_build(node.left, depth + 1), _build(node.right, depth + 1))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            inner = _build(argument, depth + 1)
            if name in ("exp", "expm1"):
                _require_small_exponential(inner)
            result = _FUNCTIONS[name](inner)
        case _:
            raise InputError(f"{ast.unparse(node)!r} is not allowed in a formula; {_SYNTAX}")
    _require_tame(result)
    return result


def _symbol(name: str) -> Expr:
    if name in ("pi", "e", "E"):
        return sp.pi if name == "pi" else sp.E
    if name in ("lam", "λ"):
        raise InputError("the formula is ρ = p_λ/λ and cannot depend on λ; give that parameter another name")
    if name in _FUNCTIONS or not re.fullmatch(r"[^\W\d_]\w{0,19}", name):
        raise InputError(f"{name!r} cannot name a parameter; {_SYNTAX}")
    return sp.Symbol(name, positive=True)


def require_small_exponent(exponent: Expr) -> None:
    numbers = [exponent] if exponent.is_number else [term.as_coeff_Mul()[0] for term in sp.Add.make_args(exponent)]
    if any(abs(complex(number)) > MAX_EXPONENT for number in numbers):
        raise InputError(f"the formula has an exponent above the limit of {MAX_EXPONENT}")


def _require_small_exponential(argument: Expr) -> None:
    for term in sp.Add.make_args(argument):
        if term.has(sp.log):  # SymPy turns exp(k·log x) into x**k
            require_small_exponent(term.as_coeff_Mul()[0])
        elif argument.is_number and abs(complex(term)) > _MAX_DIGITS * math.log(10):
            raise InputError(f"the formula holds a number above 1e{_MAX_DIGITS}; change its units")


def _degree(expression: Expr) -> int:
    """At least that of a polynomial, once multiplied out. A function or another power counts as a variable."""
    if expression.is_Add or expression.is_Mul:
        degrees = [_degree(part) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    if expression.is_Pow and expression.exp.is_Rational:
        return math.ceil(abs(expression.exp)) * _degree(expression.base)
    return int(not expression.is_number)


def _require_tame(expression: Expr) -> None:
    """Checked after every operation, since powers of powers multiply out at once."""
    if expression.has(sp.zoo, sp.nan, sp.oo, sp.I):
        raise InputError("the formula is not a real number: it divides by zero, or takes a root or log below zero")
    if expression.has(sp.Abs):
        raise InputError("abs() would put a corner in ρ, but Condition 1 asks for a continuous derivative")
    for power in expression.atoms(sp.Pow):
        require_small_exponent(power.exp)
    if _degree(expression) > _MAX_DEGREE:  # to learn a sign, SymPy may multiply it out, in one step without end
        raise InputError(f"the formula's powers multiply to a degree above the limit of {_MAX_DEGREE}; simplify it")
    if any(max(abs(number.p), number.q) > 10**_MAX_DIGITS for number in expression.atoms(sp.Rational)):
        raise InputError(f"the formula holds a number of more than {_MAX_DIGITS} digits; change its units")
