"""The error for a kernel that cannot be compiled. It stands apart, so that it can be caught without importing Numba."""


class KernelError(TypeError):
    """The error that is raised when Numba cannot compile a kernel."""
