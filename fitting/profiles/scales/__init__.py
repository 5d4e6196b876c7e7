"""Finding each profile's scales and its wall."""
