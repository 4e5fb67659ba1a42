"""Reading orbits, and tables of spacecraft properties, from files.

`read` recognises the format from the content, and each format is one module in `formats`. A format reduces its text to
records, which `fields` converts to orbits. `tables` and `ccsds` hold the code that several formats share. Decoding,
delimiters, dates and numbers are handled by `longarc.core.text`.
"""
