"""Descriptions of the paper's claims, derivations, tables and figures."""
