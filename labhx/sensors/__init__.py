"""From an instrument's raw signal to a calibrated value in SI. See docs/reference/sensors.md."""

from labhx.sensors.building import build_chains
from labhx.sensors.certificate import Certificate, load_certificate
from labhx.sensors.chain import Chain
from labhx.sensors.schema import Sensing
from labhx.sensors.shelf import Certificates
from labhx.sensors.terms import SensorError

__all__ = ["Certificate", "Certificates", "Chain", "Sensing", "SensorError", "build_chains", "load_certificate"]
