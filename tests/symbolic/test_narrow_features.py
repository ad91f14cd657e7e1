"""Condition 1 and κ for a formula with a narrow bump or step."""

import math
import re
from fractions import Fraction

from trials import trial

from lvfan import symbolic
from lvfan.inputs import InputError
from lvfan.paper import instances

# A narrow feature f((t − c)/w), its second derivative, and the largest value of that.
_FEATURES = {
    "exp(-((t-c)/w)**2)": (lambda x: (4 * x * x - 2) * math.exp(-x * x), 4 * math.exp(-1.5)),
    "tanh((t-c)/w)": (lambda x: -2 * math.tanh(x) * (1 - math.tanh(x) ** 2), 4 / 27**0.5),
}


@trial("condition-1-formula", instances=2)
def test_formula(rng, ledger):
    """A formula is refused if a bump or step, however narrow, bends it upwards. Otherwise it is proven concave, and its
    κ includes the narrowest bend."""
    c, w = instances.decades(rng, -0.5, 0.5), instances.decades(rng, -6, -3)
    feature = str(rng.choice(list(_FEATURES)))
    second, largest = _FEATURES[feature]
    critical = (w / (1 + c)) ** 2 / largest  # the height at which it just undoes the bend of log(1 + t) at c
    text = f"log(1+t) + h*{feature}"
    low = symbolic.penalty(text, c=c, w=w, h=0.95 * critical)
    ledger.expect("5 % below the critical height, nothing stays unproven", not low.unproven(math.inf))
    try:
        message = f"accepted: {symbolic.penalty(text, c=c, w=w, h=1.05 * critical)!r}"
    except InputError as error:
        message = str(error)
    named = re.search(r"ρ is concave, but ρ″ > 0 at t = (\S+)$", message)
    ledger.expect("5 % above it, the formula is refused as not concave", named, message)
    if named:
        t = float(named[1])
        ledger.above("ρ″ at the point that is named", 1.05 * critical / w**2 * second((t - c) / w) - (1 + t) ** -2, 0)

    capped = symbolic.penalty("t - sqrt((t-c)**2 + w**2)", c=c, w=w)  # −ρ″ = w²/((t − c)² + w²)^(3/2)
    ledger.close("κ of a smooth capped L1 is 1/w", capped.max_concavity(), 1 / w, 1e-14)
    ledger.at_most("κ is rounded up", 1 / w, capped.max_concavity())
    _, greatest = capped.enclose_concavity(Fraction(c / 2), Fraction(2 * c), Fraction(1), 64)
    ledger.close("the bound on −ρ″ over a wide range", float(greatest), 1 / w)
