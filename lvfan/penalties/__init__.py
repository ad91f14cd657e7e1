"""Penalties ρ = p_λ/λ: what one is, the built-in families, and scalar thresholding."""

from lvfan.penalties.base import Penalty
from lvfan.penalties.log import Log
from lvfan.penalties.sica import L0, L1, SICA
from lvfan.penalties.splines import MCP, SCAD

FAMILIES: dict[str, type[Penalty]] = {
    "sica": SICA,
    "scad": SCAD,
    "mcp": MCP,
    "log": Log,
    "l1": L1,
    "lasso": L1,
    "l0": L0,
}

__all__ = ["L0", "L1", "MCP", "SCAD", "SICA", "Log", "Penalty"]
