"""The secular method: forces averaged over a month as well as a revolution, with eight objects in the lanes."""
