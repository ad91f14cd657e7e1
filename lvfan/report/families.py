"""What a report says of the model and its objective, in the words of its loss."""

import math
from typing import TYPE_CHECKING

from lvfan.report.render.document import number

if TYPE_CHECKING:
    from lvfan.selection.chosen import Selection
    from lvfan.selection.path import Path

NO_CERTIFICATE = "The search for a global minimiser, and its certificate, are offered for least squares only."


def objective(path: "Path") -> str:
    """In LaTeX."""
    settings = path._settings
    terms = [r"X\beta", r"\mathrm{offset}"] if path.response.has_offset else [r"X\beta"]
    unknowns = r"\beta \geq 0" if settings.positive else r"\beta"
    if path.loss.has_intercept and settings.fit_intercept:
        terms.insert(0, "b")
        unknowns = rf"b,\,{unknowns}"
    loss = path.loss.latex(terms, r"\sum_i w_i" if path.weighted else "n", path.weighted)
    factor = "" if settings.penalty_factor is None else "f_j "
    size = r"s_j \beta_j" if settings.standardize else r"\beta_j"
    ridge = rf" + \frac{{\mathrm{{ridge}}}}{{2}}\sum_j ({size})^2" if path.ridge else ""
    return rf"\min_{{{unknowns}}}\ {loss} + \lambda \sum_j {factor}\rho(|{size}|){ridge}"


def objective_legend(path: "Path") -> list[str]:
    """What the letters are that the options bring into the `objective`."""
    settings = path._settings
    spread = "standard deviation" if settings.fit_intercept or not path.loss.has_intercept else "root mean square"
    legend = {
        "w is a row's weight": path.weighted,
        f"s is a column's {'weighted ' if path.weighted else ''}{spread}": settings.standardize,
        "f is a column's penalty factor": settings.penalty_factor is not None,
    }
    parts = [part for part, used in legend.items() if used]
    return [f"Here {'; '.join(parts)}."] if parts else []


def title_prefix(path: "Path") -> str:
    """What a title says of the model before it names the penalty; nothing for least squares."""
    if path.loss.quadratic:
        return ""
    words, response = path.loss.words, path.response
    classes = f" of {response.classes[1]} against {response.classes[0]}" if response.classes else ""
    extras = " and ".join(filter(None, (words.variant, "an offset" if response.has_offset else "")))
    return f"{words.model}{classes}{f' with {extras}' if extras else ''}: "


def measures_sentences(result: "Selection") -> list[str]:
    """A loss with no measures gives its deviance, unless that is the squared error."""
    loss, values = result.path.loss, result.measures or {}
    if not (loss.measures or loss.quadratic) and result.path.deviance is not None:
        return [f"The penalised fit's deviance on the training rows is {number(result.path.deviance[result.index])}."]
    known = ", ".join(
        f"{measure.label} {values[measure.key]:{measure.format}}"
        for measure in loss.measures
        if not math.isnan(values[measure.key])
    )
    if not known:
        return []
    if result.method == "cv":
        return [f"Cross-validated{', before the refit' if result.refitted else ''}: {known}."]
    return [f"On the training rows, which flatters the model: {known}."]
