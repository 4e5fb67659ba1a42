"""Hooks, finding their crossings, and carrying out a plan while an orbit is propagated."""
