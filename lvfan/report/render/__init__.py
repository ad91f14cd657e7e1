"""The `document` that describes a result, its `digits`, and the media that show it: `terminal`, `page` and `images`."""
