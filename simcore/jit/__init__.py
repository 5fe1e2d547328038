"""What the kernels are written with: the compiler's settings, short vectors and threads."""
