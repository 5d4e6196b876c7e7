"""The array machinery that makes resampling fast, for any law."""
