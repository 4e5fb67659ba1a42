"""The registry of space weather file formats. Each module but `common` defines one `FORMAT`, a `WeatherFormat`."""
