"""How well a method predicts what it has not seen."""

from core.validation.forecasts import rolling_origin as rolling_origin
from core.validation.held_out import HeldOut as HeldOut
from core.validation.held_out import leave_one_out as leave_one_out
from core.validation.held_out import validate_at as validate_at
from core.validation.league import League as League
from core.validation.league import compare as compare
from core.validation.scores import score as score
from core.validation.stretches import hidden_stretches as hidden_stretches
