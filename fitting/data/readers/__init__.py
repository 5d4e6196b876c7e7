"""From a file to a dataset, one way: format → table → column roles → profiles. See `read`."""
