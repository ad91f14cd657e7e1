"""The words of each family of models, and the sentences that only a likelihood needs."""

import math
from typing import TYPE_CHECKING, NamedTuple

from lvfan.report.render.document import number

if TYPE_CHECKING:
    from lvfan.selection.path import Path
    from lvfan.selection.tuning import Selection


class Words(NamedTuple):
    model: str
    prediction: str
    ratio: str  # what exp(coefficient) is
    score: str  # of cross-validation
    likelihood: str = "L"  # in LaTeX


WORDS = {
    "gaussian": Words("Least squares", "prediction", "", "mean squared error"),
    "logistic": Words("Logistic model", "probability", "odds ratio", "mean deviance"),
    "poisson": Words("Poisson model", "expected count", "rate ratio", "mean deviance"),
    "cox": Words("Cox model", "relative risk", "hazard ratio", "mean deviance", r"L_{\mathrm{partial}}"),
}
_MEASURES = {"auc": "AUC", "accuracy": "accuracy", "concordance": "concordance"}

NO_CERTIFICATE = "The search for a global minimiser, and its certificate, are offered for least squares only."


def words_of(path: "Path") -> Words:
    return WORDS[path.response.family]


def objective(path: "Path") -> str:
    """In LaTeX."""
    settings = path._settings
    words = words_of(path)
    intercept = path.loss.has_intercept and settings.fit_intercept
    terms = ["b"] * bool(intercept) + [r"X\beta"] + [r"\mathrm{offset}"] * path.response.has_offset
    n = r"\sum_i w_i" if path.weighted else "n"
    if path.loss.name != "gaussian":
        loss = rf"-\frac{{1}}{{{n}}}\log {words.likelihood}({' + '.join(terms)}{'; w' * path.weighted})"
    else:
        residual = " - ".join(["y", *terms])
        squares = rf"\sum_i w_i ({residual})_i^2" if path.weighted else rf"\|{residual}\|_2^2"
        loss = rf"\frac{{1}}{{2{n}}}{squares}"
    unknowns = r"b,\," * bool(intercept) + r"\beta" + r" \geq 0" * bool(settings.positive)
    factor = "f_j " * (settings.penalty_factor is not None)
    size = r"s_j \beta_j" if settings.standardize else r"\beta_j"
    ridge = rf" + \frac{{\mathrm{{ridge}}}}{{2}}\sum_j ({size})^2" * (path.ridge > 0)
    return rf"\min_{{{unknowns}}}\ {loss} + \lambda \sum_j {factor}\rho(|{size}|){ridge}"


def objective_legend(path: "Path") -> list[str]:
    """What the letters are that the options bring into the `objective`."""
    settings = path._settings
    spread = "standard deviation" if settings.fit_intercept or not path.loss.has_intercept else "root mean square"
    parts = ["w is a row's weight"] * path.weighted
    parts += [f"s is a column's {'weighted ' * path.weighted}{spread}"] * bool(settings.standardize)
    parts += ["f is a column's penalty factor"] * (settings.penalty_factor is not None)
    return [f"Here {'; '.join(parts)}."] * bool(parts)


def title_prefix(path: "Path") -> str:
    """What a title says of the model before it names the penalty; nothing for least squares."""
    response = path.response
    ties = getattr(path.loss, "ties", None)
    if response.family == "gaussian":
        return ""
    details = f" of {response.classes[1]} against {response.classes[0]}" if response.classes else ""
    details += f" with {ties.capitalize()}'s ties" if ties else ""
    return f"{words_of(path).model}{details}{(' and an offset' if ties else ' with an offset') * response.has_offset}: "


def measures_sentences(result: "Selection") -> list[str]:
    known = [f"{_MEASURES[key]} {value:.3f}" for key, value in (result.measures or {}).items() if not math.isnan(value)]
    if result.family == "poisson" and result.path.deviance is not None:
        return [f"The penalised fit's deviance on the training rows is {number(result.path.deviance[result.index])}."]
    if not known:
        return []
    if result.method == "cv":
        return [f"Cross-validated{', before the refit' * result.refitted}: {', '.join(known)}."]
    return [f"On the training rows, which flatters the model: {', '.join(known)}."]
