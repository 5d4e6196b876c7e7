"""The uncertainty of scales and parameters, source by source."""
