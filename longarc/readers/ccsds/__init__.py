"""Parsing CCSDS orbit data messages: the KVN and XML notations, ephemerides, manoeuvres and covariances."""
