"""The text layer that every reader of users' files shares, and the formatting of text for output.

`decoding` turns a path or stream into text, `tables` splits lines into cells, and `dates` and `numbers` parse the
cells. `limits` bounds the size of any input. `strings` normalises names and headings, and `output` formats results.
"""
