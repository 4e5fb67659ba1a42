"""CCSDS orbit data messages."""
