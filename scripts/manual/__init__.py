"""Tools that run the manual's examples and build its site. CONTRIBUTING.md says how to write a page."""
