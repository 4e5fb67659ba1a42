"""Space weather: the solar flux and geomagnetic activity that drive the density of the upper atmosphere."""

from longarc.ephemeris.weather.weather import Weather, save_weather, weather_named

__all__ = ["Weather", "save_weather", "weather_named"]
