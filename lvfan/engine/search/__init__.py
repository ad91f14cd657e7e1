"""Searches over supports: beams for recovery, and better `starts` for a penalised fit."""
