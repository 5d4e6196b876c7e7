"""The third step: which column of a table plays which part."""
