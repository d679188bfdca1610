"""Simulated rigs, and servers that speak their instruments' protocols on 127.0.0.1."""
