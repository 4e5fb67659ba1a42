"""The three methods. Each is a kernel that fills a block of steps, and an `Arc` that reads that block."""
