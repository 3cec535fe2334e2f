"""Contraction circuits, which measure a code on the couplers that a chip has."""
