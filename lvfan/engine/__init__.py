"""All compiled code, and the Python that drives it. Clean arrays come in and go out; nothing here is public.

Each folder is a solver. The files beside them are what the solvers share.
"""
