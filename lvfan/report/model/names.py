"""How an effect and its level are named, in tables and plots alike."""

from typing import TYPE_CHECKING

from lvfan.inputs import listing
from lvfan.report.render.document import count

if TYPE_CHECKING:
    from lvfan.inference.effects import Effect

MOST_NAMED = 4  # members of a set, in a table


def percent(level: float) -> str:
    return f"{100 * level:.10g} %"


def effect_name(effect: "Effect") -> str:
    names = effect.names
    if len(names) > MOST_NAMED:
        return f"one of {listing(names, MOST_NAMED - 1)}"
    return f"one of {', '.join(names)}" if names[1:] else names[0]


def or_others(effect: "Effect") -> str:
    """What follows the likeliest member of a set, where there is no room for the rest."""
    others = len(effect.names) - 1
    return f" (or {count(others, 'other')})" if others else ""


def brief_name(effect: "Effect") -> str:
    return effect.names[0] + or_others(effect)
