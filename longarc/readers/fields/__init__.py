"""The named fields of a record, whatever its file format, and their conversion to an orbit and a spacecraft."""
