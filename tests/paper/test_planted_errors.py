"""A verifier that can fail: each error below is written into a copy of the source, and `lvfan verify` must object.

A crash does not count: a comparison has to fail.
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

import lvfan
from lvfan.paper.claims import CLAIMS

# name: file, right text, wrong text, and every claim that must notice
ERRORS = {
    "wrong power in SICA's slope": ("penalties/sica.py", "((a + 1) / (a + t))\n", "((a + 1) / (a + t) ** 2)\n", "eq-11 eq-17 eq-40 condition-1-sica"),
    "SICA without its a + 1": ("penalties/sica.py", "(a + 1) / (a + t) * t", "a / (a + t) * t", "eq-9 eq-41-weight"),
    "κ without its factor 2": ("penalties/sica.py", "return 2 * _slope(", "return _slope(", "eq-12 eq-7-8"),
    "the jump ignored": ("penalties/sica.py", "if reach <= a else", "if True else", "eq-5"),
    "a₀ misplaced": ("penalties/sica.py", "reach - a / 2", "reach - a / 2.5", "eq-5"),
    "a jump above a₀": ("penalties/sica.py", "(weight * (1 + 1 / a) if", "(1.01 * weight * (1 + 1 / a) if", "a0"),
    "L0 is not a count": ("penalties/sica.py", "return np.sign(t)", "return np.sqrt(t)", "eq-10"),
    "L1's slope doubled": ("penalties/sica.py", "t * 0 + 1", "t * 0 + 2", "condition-1-l1"),
    "log's slope": ("penalties/log.py", "return (a + 1) / (a + t)", "return a / (a + t)", "log-link condition-1-log"),
    "log's threshold at a local minimum": ("penalties/log.py", "/ theta) < 0 else", "/ theta) < 9 else", "eq-5"),
    "SCAD's slope": ("penalties/splines.py", "a * lam - lam) / (a * lam - lam)", "a * lam - lam) / (a * lam)", "condition-1-scad"),
    "SCAD's κ without λ": ("penalties/splines.py", "(t <= a * lam) / ((a - 1) * lam)", "(t <= a * lam) / (a - 1)", "eq-7-8"),
    "MCP's slope": ("penalties/splines.py", "np.maximum(knot - t, 0) / knot", "np.maximum(knot - t, 0)", "condition-1-mcp"),
    "MCP thresholded hard": ("penalties/splines.py", "if step >= a:", "if True:", "mcp-continuity"),
    "SCAD convex for too long a step": ("penalties/splines.py", "if step < a - 1:", "if step < a:", "eq-5-steps"),
    "a tie resolved away from zero": ("penalties/splines.py", "at_far < at_near", "at_far <= at_near", "eq-5-ties"),
    "thresholding loses the sign": ("penalties/base.py", "np.sign(z) * np.reshape", "np.reshape", "eq-5-arrays"),
    "one side of a knot enclosed": ("penalties/splines.py", "start <= high", "start < high", "eq-7-8-intervals"),
    "SCAD accepts a = 2": ("penalties/splines.py", "self.a <= 2", "self.a < 2", "condition-1-ranges"),
    "log's a without units": ("penalties/log.py", "shape_has_units = True", "shape_has_units = False", "condition-1-shapes"),
    "former names ignored": ("penalties/family.py", "if former in vars(cls) and", "if False and", "condition-1-subclass"),
    "(8) as a minimum": ("penalties/base.py", "np.max(self.concavity(b, lam), initial=0.0)", "np.min(self.concavity(b, lam))", "eq-7-8"),
    "ρ̄ without its sign": ("penalties/base.py", "np.sign(t) * np.where", "np.where", "eq-17"),
    "a bound from one convex piece": ("engine/certificate/envelope.py", "c.low, first_end, rounding)", "second_start, c.high, rounding)", "eq-4-global"),
    "the relaxation's value taken for a bound": ("engine/certificate/relaxation.py", "node.bound -= allowance", "node.bound = node.relaxed", "eq-4-global"),
    "a dual point that is not feasible": ("engine/certificate/best.py", "dual(share, charge))", "dual(1.0, charge))", "eq-4-global"),
    "the centre of V_ε": ("conditions/box/__init__.py", "values + absolute_product(loadings, (near - far) / 2)", "values", "theorem-2-box example-1"),
    "the wrong vertex": ("conditions/geometry.py", "return geometry.signs * max(vertices", "return geometry.signs * min(vertices", "theorem-2-box theorem-2-verdicts"),
    "signs dropped from (27)": ("conditions/box/__init__.py", "loadings @ (signs * (near + far) / 2)", "loadings @ ((near + far) / 2)", "eq-23 theorem-2"),
    "the largest ε halved": ("conditions/box/epsilon.py", "return low or None", "return low / 2 or None", "theorem-2-box theorem-2-eps"),
    "a lone root dropped": ("conditions/optimal/proof.py", "        if not inside:\n", "        if not (inside or broken):\n", "theorem-3-isolated"),
    "(23) not strict": ("conditions/box/__init__.py", 'in ("26", "27")', 'in ("23", "26", "27")', "eq-27 theorem-3-tie"),
    "Q⁻¹ left out": ("conditions/geometry.py", "transposed_product(self.X, self.duals)", "transposed_product(self.X, self.columns)", "theorem-2 theorem-3"),
    "wrong power in (26)": ("conditions/optimal/__init__.py", "(a / (a + t)) ** 2", "(a / (a + t)) ** 3", "example-1 example-1-lower-bound theorem-3-proof"),
    "ε ignored in a_opt": ("conditions/optimal/__init__.py", "geometry.signs, geometry.sizes - eps,", "geometry.signs, geometry.sizes,", "example-1 theorem-3"),
    "the gap stepped over": ("conditions/optimal/__init__.py", "list(zip(ends[::2], ends[1::2], strict=True))", "[(0.0, ends[-1])]", "theorem-3-remark theorem-3-ranges"),
    "a_opt = ∞ too readily": ("conditions/optimal/__init__.py", "undecided, last = above + errors >= 1,", "undecided, last = above + errors >= 1.01,", "example-1-cut-off"),
    "a proof at Λ = 1": ("conditions/local/root.py", "Fraction(equation.scale) * self.lam", "self.lam", "theorem-1-verdicts"),
    "a strict inequality met at a tie": ("conditions/exact.py", 'return "holds" if value[1] < bound[0]', 'return "holds" if value[1] <= bound[0]', "theorem-1-ties theorem-2-verdicts"),
    "the least favourable λ": ("conditions/assessment.py", "load = max(local", "load = min(local", "theorem-1-lambda"),
    "a suggestion past a_opt": ("conditions/assessment.py", "max(high / 2,", "max(high * 2,", "theorem-2-check"),
    "an independent column blamed": ("conditions/exact.py", "if null[k, 0]]", "if not null[k, 0]] or [0]", "theorem-2-singular"),
    "an unpenalised zero overlooked": ("conditions/local/residual.py", "if not free.size or", "if True or", "theorem-1-edges"),
    "Λ left out of (18)": ("conditions/local/stationary.py", "self.scale * self.lam * self.factors", "self.lam * self.factors", "eq-21 eq-31-shrinkage eq-31-32"),
    "Λ left out of (19)": ("conditions/local/residual.py", "equation.scale * equation.lam * equation.factors", "equation.lam * equation.factors", "theorem-1 eq-31-32"),
    "(19) one-sided": ("conditions/local/residual.py", "if positive else np.abs(gradient), ", "if positive else gradient, ", "theorem-1"),
    "(18) always met": ("conditions/local/__init__.py", "residual_verdict(equation, b, tol.residual)", "residual_verdict(equation, b, 1e9)", "theorem-1-stationary"),
    "λ_max for λ_min": ("conditions/geometry.py", "norm(self.root_inverse, 2)", "norm(self.root_inverse, -2)", "theorem-1"),
    "the Hessian test unsquared": ("conditions/local/stationary.py", "np.sqrt(bends)[:, None]", "bends[:, None]", "theorem-1-second-order"),
    "the logistic curvature of a Poisson count": ("losses/logistic.py", "self.mean(eta) * self.mean(-eta)", "self.mean(eta)", "theorem-1-logistic"),
    "Poisson's gradient unweighted": ("losses/poisson.py", "weighted(w, exp(eta) - y)", "exp(eta) - y", "theorem-1-poisson"),
    "Efron's ties taken for Breslow's": ("losses/cox.py", '(ties == "efron")', "0", "theorem-1-efron"),
    "Cox's Hessian without its means": ("losses/cox.py", " - weighted_gram(sets.weight, means)", "", "theorem-1-breslow"),
    "a likelihood without its ridge": ("conditions/local/expansion.py", " + np.diag(at.ridges)", "", "theorem-1-poisson"),
    "a ridge on the intercept": ("conditions/local/__init__.py", "* ridge * ordinary", "* ridge * (ordinary | True)", "theorem-1-logistic"),
    "the gradient for the residual": ("conditions/local/likelihood.py", "geometry.X, point.residuals)", "geometry.X, -point.residuals)", "theorem-1-breslow"),
    "the Hessian taken to be exact": ("conditions/local/expansion.py", "super().inverse_rounding + self.uncertainty / (1 - self.uncertainty)", "0.0", "theorem-1-collinear"),
    "a small gradient taken for a solution": ("conditions/local/likelihood.py", "ball = point.ball()", "ball = Ball(0.0, 0 * b, 0.0)", "theorem-1-separable"),
    "λ₁ as the larger": ("conditions/assessment.py", "return min(geometry.least", "return max(geometry.least", "theorem-2-proof theorem-2-path"),
    "the sharp test stops at (22)": ("conditions/sharp/program.py", "if not slopes.any() and len(candidates) >= binding:", "if True:", "theorem-2-sharp"),
    "violated columns ignored": ("conditions/sharp/program.py", "(1.005 if roughly else 1)", "(1.005 if roughly else 9)", "theorem-2-sharp-wide"),
    "an almost null vector trusted": ("conditions/sharp/__init__.py", "leak / singular[-1]", "0 * leak / singular[-1]", "theorem-2-sharp-near"),
    "the simplex method stops early": ("conditions/sharp/simplex.py", "level = value * denominator", "level = 2 * value * denominator", "theorem-2-sharp-ties"),
    "a slope's enclosure ignored": ("conditions/sharp/proof.py", "if width and not best.independent", "if width and best.independent", "theorem-2-sharp-slope"),
    "the direction reversed": ("conditions/sharp/__init__.py", "direction=direction / np.abs", "direction=-direction / np.abs", "theorem-2-sharp"),
    "a proof without |·|": ("conditions/box/proof.py", "abs(sum(A * w for", "-(sum(A * w for", "theorem-2-smaller-a"),
    "a proof of (20) reversed": ("conditions/local/proof.py", "left * right < 0", "left * right != 0", "eq-33"),
    "the spark one too large": ("conditions/spark/__init__.py", "return size, size,", "return size + 1, size + 1,", "spark"),
    "a rival without the kept part": ("conditions/spark/identifiability.py", "sum(parts, Fraction(rival[j]))", "sum(parts, Fraction())", "spark-units"),
    "rows left in their units": ("conditions/units.py", "X / row_sizes(X)[:, None]", "X", "spark-balance"),
    "rounding leaves no doubt": ("conditions/spark/subsets.py", "ROUNDING = 1e-12", "ROUNDING = 1e-15", "spark-doubt"),
    "C₁ₙ in the wrong norm": ("conditions/weak/verdicts.py", "gram_inverse, np.inf)", "gram_inverse, 2)", "theorem-4-constants"),
    "(38) without D₂ₙ": ("conditions/weak/verdicts.py", "self.D1[end] + self.D2[end])", "self.D1[end])", "theorem-4-l1 theorem-4-scad theorem-4-sica theorem-4-mcp theorem-4-log"),
    "h₂ without the ratio": ("conditions/weak/verdicts.py", "self.ratio[HIGH] * s.D2[HIGH]", "s.D2[HIGH]", "section-4-3 theorem-4-constants"),
    "(57) without p": ("conditions/weak/proof.py", "2 * p / (", "2 / (", "theorem-4-tail"),
    "a rational length not known to be so": ("conditions/weak/proof.py", "root * root < whole", "root * root <= whole", "theorem-4-ties"),
    "c₀ chosen for the largest h": ("conditions/weak/search.py", "load <= 1, h, np.inf", "load <= 1, -h, np.inf", "theorem-4-search"),
    "κ₀ at the near end only": ("conditions/weak/verdicts.py", "s.concavity(*span)[HIGH]", "s.concavity(span[0], span[0])[HIGH]", "theorem-4-formula"),
    "rounding that overrates the conditioning": ("conditions/geometry.py", "@ weights) * kappa", "@ weights) * kappa**2", "theorem-2-rounding"),
    "the rest of y does not blur the solution": ("conditions/local/__init__.py", "kappa**2 * np.linalg.norm(response.rest)", "kappa * np.linalg.norm(response.rest)", "theorem-1-rounding"),
    "a formula's error left out": ("conditions/geometry.py", " + penalty.slope_error", "", "theorem-1-borderline"),
    "a root settled too soon": ("conditions/local/stationary.py", "<= 4 * EPS", "<= 40 * EPS", "theorem-1-solving"),
    "a suggestion at the end of a range": ("conditions/assessment.py", "max(2 * low,", "max(1.1 * low,", "theorem-2-choices"),
    "too small a remainder": ("conditions/optimal/__init__.py", "(_ORDER + 4) * q", "q", "theorem-3-bounds"),
    "a misfit of u ignored": ("conditions/sharp/__init__.py", "np.abs(geometry.columns.T @ u - slopes) + ", "", "theorem-2-sharp-bounds"),
    "the proof starts from any columns": ("conditions/sharp/__init__.py", "np.append(used, np.setdiff1d(geometry.outside[tied], used))", "geometry.outside", "theorem-2-sharp-work"),
    "y left out of the screen": ("conditions/spark/identifiability.py", "size, response, axis=1", "size, 0, axis=1", "spark-screen"),
    "the wrong end of C₁ₙ": ("conditions/weak/verdicts.py", "s.C1[1 - end]", "s.C1[end]", "theorem-4-bounds"),
    "C with two digits": ("conditions/weak/search.py", "10.0 ** (2 - np.floor", "10.0 ** (1 - np.floor", "theorem-4-choice"),
    "no room left for rounding": ("conditions/weak/search.py", "u = u * _SPARE", "u = u * 1", "theorem-4-grid"),
    "(8) at a knot takes either side": ("conditions/local/proof.py", "if at_knots else", "if False else", "theorem-1-open"),
    "wrong exponent in (30)": ("paper/examples.py", "** 0.25", "** 0.5", "example-1 example-1-formula"),
    "(30) derived from s": ("symbolic/sica.py", "r / sp.sqrt(size) * columns", "r * columns", "example-1-formula example-1-cut-off"),
    "a formula judged at the middle of a box": ("symbolic/bounds.py", "if lower >= 0:", "if middle >= 0:", "condition-1-formula"),
    "(9) mistyped": ("symbolic/sica.py", '"(a+1)*t/(a+t)"', '"(a+2)*t/(a+t)"', "eq-9 eq-11 eq-12"),
    "a longer L2 solution": ("recovery/convex.py", "system.lengths / system.lengths.max()", "system.lengths**0", "proposition-1"),
    "L1 in the wrong units": ("recovery/convex.py", "cp.Minimize(cost @ (up", "cp.Minimize(cost**0 @ (up", "eq-23"),
    "SIRS weights inverted": ("recovery/sirs.py", "t * np.where(rise > 0, t / rise,", "t * np.where(rise > 0, rise,", "eq-41 sirs-descent"),
    "SIRS leaves the constraint": ("recovery/sirs.py", "solve(gram, system.target)", "solve(gram, 0.99 * system.target)", "proposition-2-a proposition-2-c"),
    "SIRS with a large ridge": ("recovery/sirs.py", "= 1e-14, 1e-9", "= 1e-3, 1e-9", "proposition-2-b"),
}  # fmt: skip


@pytest.fixture(scope="session")
def objections():
    """A function from a copy of lvfan, and some claims, to those of them that object to it."""
    command, servers = [sys.executable, Path(__file__).with_name("objections.py")], []
    # A process that forks must have one thread, and a copy must not share Numba's cache with the original.
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | {"OPENBLAS_NUM_THREADS": "1"}

    def ask(folder, claims):
        if not servers or not hasattr(os, "fork"):
            server = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
            )
            servers.append(stack.enter_context(server))
        print(json.dumps([str(folder), claims]), file=servers[-1].stdin, flush=True)
        return json.loads(servers[-1].stdout.readline())

    with ExitStack() as stack:
        yield ask


def copy_of_lvfan(folder, file):
    stale = shutil.ignore_patterns(Path(file).stem + ".*.pyc", *["*.nb?"] * file.startswith("penalties"))
    return shutil.copytree(Path(lvfan.__file__).parent, folder / "lvfan", ignore=stale) / file


@pytest.mark.parametrize("name", ERRORS)
def test_verify_catches(name, tmp_path, objections):
    file, right, wrong, claims = ERRORS[name]
    path = copy_of_lvfan(tmp_path, file)
    source = path.read_text(encoding="utf-8")
    assert source.count(right) == 1
    path.write_text(source.replace(right, wrong), encoding="utf-8")
    assert objections(tmp_path, claims.split()) == claims.split()


@pytest.mark.parametrize("change", ["", "Geometry.witness = None"])
def test_neither_the_right_source_nor_a_crash_is_an_objection(change, tmp_path, objections):
    with copy_of_lvfan(tmp_path, "conditions/geometry.py").open("a", encoding="utf-8") as file:
        file.write(change)
    assert objections(tmp_path, ["eq-27"]) == []


def test_every_claim_has_an_error_that_it_catches():
    assert {claim for *_, claims in ERRORS.values() for claim in claims.split()} == set(CLAIMS)
