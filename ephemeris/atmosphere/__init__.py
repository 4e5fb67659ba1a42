"""The density of the upper atmosphere."""
