"""Readers for workbooks and for the files of loggers and acquisition software. See docs/formats.md."""
