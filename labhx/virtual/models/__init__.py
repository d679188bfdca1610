"""Rigs with known laws, computed forwards. They share the fluid properties with the reduction, and nothing else.

A `RigModel` in a file here is found by its presence. Another package adds one by an entry point in `labhx.rig_models`.
"""

from labhx.core.discovery import Catalogue
from labhx.virtual.models.model import Quantity, RigModel, SetPoint

MODELS = Catalogue("model", RigModel, "labhx.virtual.models", "labhx.rig_models")
__all__ = ["MODELS", "Quantity", "RigModel", "SetPoint"]
