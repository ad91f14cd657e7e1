"""Descriptions of recovered signals: a `single` one, `several`, and how one compares with a `known_answer`."""
