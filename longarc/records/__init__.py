"""Results as JSON documents and table rows, with all that went into them."""
