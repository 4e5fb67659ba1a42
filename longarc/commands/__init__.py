"""The table of commands, and what each command does between its options and its library call.

The library is imported only when a command runs, so that `longarc --help` loads neither NumPy nor Numba.
"""
