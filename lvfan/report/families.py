"""What a report says of the model and its objective, in the words of its loss."""

from typing import TYPE_CHECKING

from lvfan.report.render.document import number

if TYPE_CHECKING:
    from lvfan.selection.path import Path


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


def model_name(path: "Path") -> str:
    words, response = path.loss.words, path.response
    classes = f" of {response.classes[1]} against {response.classes[0]}" if response.classes else ""
    extras = " and ".join(filter(None, (words.variant, "an offset" if response.has_offset else "")))
    return f"{words.model}{classes}{f' with {extras}' if extras else ''}"


def title_prefix(path: "Path") -> str:
    """What a title says of the model before it names the penalty; nothing for least squares."""
    return "" if path.loss.quadratic else f"{model_name(path)}: "


def and_ridge(path: "Path") -> str:
    return f" with ridge = {number(path.ridge)}" if path.ridge else ""


def remarks(path: "Path") -> list[str]:
    return [path.loss.words.remark] if path.loss.words.remark else []
