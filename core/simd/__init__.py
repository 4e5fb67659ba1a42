"""What the kernels are written with: Numba decorators, eight-wide numbers, and three-vectors of them."""
