"""Saving results to files. `longarc.views` supplies each kind of result's content, and a module of
`formats` writes it.
"""
