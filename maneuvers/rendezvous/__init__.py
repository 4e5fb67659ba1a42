"""Rendezvous."""
