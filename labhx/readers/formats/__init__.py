"""Readers for workbooks and for the files of loggers and acquisition software. See docs/formats.md."""

from labhx.readers.formats.detect import read_special

__all__ = ["read_special"]
