"""The toolkit for compiled code: C-like structs, cached compilation and all LLVM intrinsics."""
