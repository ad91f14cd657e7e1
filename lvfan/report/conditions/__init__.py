"""Descriptions of the verdicts."""
