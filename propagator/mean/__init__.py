"""Mean."""
