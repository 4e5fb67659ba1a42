"""Rotating the line of apsides, and its effect on the growth of eccentricity under the Sun and Moon."""
