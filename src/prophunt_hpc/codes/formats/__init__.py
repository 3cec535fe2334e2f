"""Readers for check matrices as people save them."""
