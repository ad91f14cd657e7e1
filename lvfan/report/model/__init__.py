"""What is said of a chosen model. `findings` puts the parts together as the report of `lvfan fit`."""
