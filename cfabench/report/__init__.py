"""Writes tables, figures and the HTML report."""
