"""Decoders, behind one function from packed detection events to packed predictions."""
