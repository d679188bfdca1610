"""Kleemann's recuperator module: a counterflow matrix with its headers. See docs/module.md."""

from labhx.design.module.sweep import ModuleSweep, sweep_module

__all__ = ["ModuleSweep", "sweep_module"]
