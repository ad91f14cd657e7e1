"""Descriptions of recovered signals."""
