"""The `document` that describes a result, and the media that show it."""
