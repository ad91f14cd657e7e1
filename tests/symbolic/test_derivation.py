import pytest
import sympy as sp

from lvfan import SICA, Log, symbolic

a, t = sp.symbols("a t", positive=True)


@pytest.mark.parametrize(("formula", "family"), [("(a+1)*t/(a+t)", SICA), ("(a+1)*log(1+t/a)", Log)])
@pytest.mark.parametrize("shape", [1e-8, 1e-3, 1.0, 1e3, 1e8])
def test_numeric_penalties_match_the_derivations(formula, family, shape):
    derived, penalty = symbolic.derive(formula), family(shape)
    for point in (1e-9, 0.3, 1e9):
        computed = {
            derived.rho: penalty.rho(point),
            derived.derivative: penalty.derivative(point),
            derived.slope_at_zero: penalty.slope_at_zero,
            derived.max_concavity: penalty.max_concavity(),
            derived["concavity"]: penalty.local_concavity([point]),
            derived.slope_ratio: penalty.slope_at_zero / penalty.derivative(point),
        }
        for expression, value in computed.items():
            exact = expression.subs({a: sp.Rational(shape), t: sp.Rational(point)}).n(40)
            assert value == pytest.approx(float(exact), rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("formula", "kappa"),
    [
        ("1 - exp(-t/a)", 1 / a**2),
        ("atan(t/a)", 3 * sp.sqrt(3) / (8 * a**2)),
        ("tanh(t/a)", 4 / (3 * sp.sqrt(3) * a**2)),
        ("t", sp.S.Zero),
    ],
)
def test_the_supremum_is_found_at_zero_or_inside(formula, kappa):
    assert float(symbolic.derive(formula).max_concavity.subs(a, 3)) == pytest.approx(float(kappa.subs(a, 3)))


def test_derive_prints_text_and_latex(cli):
    assert "a*(a + 1)/(a + t)**2" in cli("derive").out
    assert r"\kappa(\rho) &= \frac{2 \left(a + 1\right)}{a^{2}}" in cli("derive", "--latex").out
    assert cli("derive", "atan(t/a)", "--json").json["steps"]["slope_at_zero"] == "1/a"
