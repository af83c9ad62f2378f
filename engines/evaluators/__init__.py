"""What can stand in for the compiled playouts: a Python function, an ONNX network, or an OpenCL device."""
