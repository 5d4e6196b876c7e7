"""A simulation against measurements, in physical units."""
