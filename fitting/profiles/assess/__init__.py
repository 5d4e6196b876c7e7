"""What a fit means: ranking, collapse, verdicts, notes and predictions."""
