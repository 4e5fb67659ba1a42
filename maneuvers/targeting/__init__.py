"""Targeting."""
