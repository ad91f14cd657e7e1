"""Bytes in and out: compressed streams, parsers in a child process, and output written whole."""
