"""Surveys of a catalogue: the forecast, lifetime, disposal or drag fit of every object, with a record for each."""
