"""The registry of orbit file formats. Each module defines one `FORMAT`, which is a `content.OrbitFormat`."""
