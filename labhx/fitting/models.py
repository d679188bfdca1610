"""The models have moved to `labhx.laws`."""

from labhx.laws.builtin import MODELS as MODELS
from labhx.laws.model import Model as Model
from labhx.laws.needs import Data as Data

WILSON_OF_ONE = MODELS["wilson"].one_side
nusselt, friction, two_term = (MODELS[name].function for name in ("nusselt", "friction", "two-term"))
