"""The whole search: families of circuits, annealing, trials on the decoder, and the hunt."""
