"""Event detection (hooks), and the execution of a manoeuvre plan while an orbit is propagated."""
