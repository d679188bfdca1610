"""Kleemann's recuperator module: a counterflow matrix with its headers. See docs/how-to/module.md."""

from labhx.design.module.result import ModuleSweep
from labhx.design.module.sweep import sweep_module

__all__ = ["ModuleSweep", "sweep_module"]
