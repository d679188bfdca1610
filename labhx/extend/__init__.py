"""All that another package needs to add a method, a figure, a surface, an export or a driver.

These names are public and keep working. The modules that they come from are internal, and may move.
"""

from labhx.campaign.analysis import Analysis
from labhx.campaign.inputs.binder import Binder, Inputs
from labhx.campaign.schema.tables import CampaignFile
from labhx.campaign.schema.values import (
    Area,
    Length,
    MassFlow,
    Measure,
    Number,
    Power,
    Pressure,
    Temperature,
    ValueSpec,
    Velocity,
)
from labhx.core.errors import InputError
from labhx.core.findings import FindingKind
from labhx.core.quantities import Quantity
from labhx.core.reduced import FlagKind, Reduced
from labhx.core.signals import Status
from labhx.figures.charts import against
from labhx.figures.plot import Panel, Plot
from labhx.files.tomlfile import Strict
from labhx.instruments.protocol import (
    Block,
    Driver,
    InstrumentError,
    LinkSettings,
    OtherValueError,
    OutputDriver,
    Request,
    SetPointKeys,
)
from labhx.library.exports import Export, Job
from labhx.methods.method import Bound, Method
from labhx.physics.surfaces import Choice, Count, Dimension, Geometry, Surface, refuse

__all__ = [
    "Analysis",
    "Area",
    "Binder",
    "Block",
    "Bound",
    "CampaignFile",
    "Choice",
    "Count",
    "Dimension",
    "Driver",
    "Export",
    "FindingKind",
    "FlagKind",
    "Geometry",
    "InputError",
    "Inputs",
    "InstrumentError",
    "Job",
    "Length",
    "LinkSettings",
    "MassFlow",
    "Measure",
    "Method",
    "Number",
    "OtherValueError",
    "OutputDriver",
    "Panel",
    "Plot",
    "Power",
    "Pressure",
    "Quantity",
    "Reduced",
    "Request",
    "SetPointKeys",
    "Status",
    "Strict",
    "Surface",
    "Temperature",
    "ValueSpec",
    "Velocity",
    "against",
    "refuse",
]
