"""Saving results. `contents` says what each kind of result holds, and `formats` writes that."""
