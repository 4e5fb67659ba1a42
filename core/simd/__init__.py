"""The building blocks of the compiled kernels: Numba decorators, eight-lane SIMD numbers, and three-vectors of them."""
