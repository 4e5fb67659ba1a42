"""What every part uses: errors and input checks, constants, files, the cache, threads and vector kernels."""
