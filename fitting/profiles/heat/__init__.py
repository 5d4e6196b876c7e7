"""From profiles to heat transfer: wall values, scales against Ra, and profiles from conditions."""
