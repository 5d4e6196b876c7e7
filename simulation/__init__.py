"""The direct simulation that made the free-plate datasets. docs/simulation.md describes it."""
