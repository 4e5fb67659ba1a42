"""The public interface to `debris/`: populations and fragment clouds, and reading them from files."""
