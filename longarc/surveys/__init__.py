"""One task for every object of a catalogue, with a record for each."""
