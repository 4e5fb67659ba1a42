"""Space weather files. One module for each format, with its `FORMAT`."""
