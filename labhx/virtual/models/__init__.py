"""Rigs with known laws, computed forwards. They share the fluid properties with the reduction, and nothing else."""

from labhx.virtual.models import plate_exchanger, recuperator, rod_bundle, wind_tunnel
from labhx.virtual.models.model import Quantity, RigModel, SetPoint

MODELS = {
    "recuperator": recuperator.MODEL,
    "rod-bundle": rod_bundle.MODEL,
    "wind-tunnel": wind_tunnel.MODEL,
    "plate-exchanger": plate_exchanger.MODEL,
}
__all__ = ["MODELS", "Quantity", "RigModel", "SetPoint"]
