"""The former name of `labhx.laws.Law`."""

from labhx.laws import Law

Correlation = Law
