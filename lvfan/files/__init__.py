"""Files in, named arrays out; and output written whole. This folder serves the command line and is not public."""
