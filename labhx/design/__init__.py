"""Cards in, an exchanger out: rating, sizing and comparing."""
