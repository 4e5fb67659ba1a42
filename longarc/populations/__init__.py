"""The public face of `debris/`: populations as users read, join and ask them."""
