"""The published atmospheres. Each module's `ATMOSPHERE` is found by the registry."""
