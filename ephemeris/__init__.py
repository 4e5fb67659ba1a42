"""The environment as a function of time: time scales, frames, Sun and Moon, gravity, space weather and atmosphere."""
