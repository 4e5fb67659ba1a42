"""Saving results. A result's view in `longarc.views` says what it holds, and a module of `formats` writes that."""
