"""The table of options, from which the command-line flags, their help, and the scenario keys and template are made.

Nothing here imports NumPy or Numba, so that `longarc --help` answers at once.
"""
