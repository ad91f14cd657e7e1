"""Results as text, JSON, HTML and plots. A result is first described as a `Document`, which each medium renders."""
