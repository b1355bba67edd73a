"""Data sets, calibrated models and the reader of price files."""
