"""Our Relay-BP decoders, other libraries' decoders and plug-ins, behind one function."""
