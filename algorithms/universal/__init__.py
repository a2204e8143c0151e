"""Methods for any pattern."""
