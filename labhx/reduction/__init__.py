"""Reductions: plain functions from SI arrays to named SI arrays, which know nothing of files, units or uncertainty."""
