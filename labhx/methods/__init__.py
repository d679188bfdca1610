"""The kinds of test. Each is one file or folder here that holds a `Method`, or an entry point of another package."""

from labhx.core.discovery import Catalogue
from labhx.methods.method import Method

METHODS = Catalogue("method", Method, "labhx.methods", "labhx.methods")
