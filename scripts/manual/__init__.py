"""The manual's machinery: running its examples, and building its site. CONTRIBUTING.md says how to write a page."""
