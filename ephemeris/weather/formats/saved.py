"""Space weather that longarc saved as JSON."""

from longarc.ephemeris.weather import store
from longarc.ephemeris.weather.formats.common import WeatherFile, WeatherFormat
from longarc.ephemeris.weather.sources import Source


def _read(file: WeatherFile) -> Source | None:
    is_saved_weather = isinstance(file.document, dict) and file.document.get("format") == store.FORMAT
    return store.from_document(file.document, file.name) if is_saved_weather else None


FORMAT = WeatherFormat("saved weather", _read)
