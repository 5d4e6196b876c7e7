"""The first step: a file's bytes as tables."""
