"""Parallel execution: an ordered map, the choice of workers, and the journal from which a stopped run resumes."""
