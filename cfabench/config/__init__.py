"""Typed settings, and the one loader that reads them."""
