"""C++ kernels. `_core.pyi` describes what they offer."""
