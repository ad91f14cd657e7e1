"""Results as text, JSON (`data`), HTML and `plots`. A result is first described as a `Document`, for `render` to show.

`display` finds the description: in `fits` or `model`, which take their words from `families`, or in another subfolder.
"""
