"""The fields of a record in any format, and the orbit and spacecraft that they give."""
