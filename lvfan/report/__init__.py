"""Results as text, JSON (`data`), HTML and `plots`. A result is first described as a `Document`, for `render` to show.

`display` finds the description: in `fits`, which takes a model's words from `families`, or in another subfolder.
"""
