"""The force models. Each is written once, as an acceleration in km/s² at eight points, in any Cartesian axes."""
