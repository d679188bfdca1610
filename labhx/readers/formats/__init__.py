"""Readers for workbooks and for the files of loggers and acquisition software. See docs/reference/formats.md."""
