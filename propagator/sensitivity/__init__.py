"""How far to trust one forecast: how its errors grow."""
