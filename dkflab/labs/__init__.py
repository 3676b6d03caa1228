"""The interactive labs. Python computes a whole trace, and the browser replays it."""

from .arena_lab import ArenaLab
from .beacon_lab import BeaconLab
from .belief_lab import BeliefLab
from .bell_lab import BellLab
from .consensus_lab import ConsensusLab
from .covariance_lab import CovarianceLab
from .data_lab import DataLab
from .dmle_lab import DMLELab
from .ellipse_lab import EllipseLab
from .field_lab import FieldLab
from .fusion_lab import FusionLab
from .input_lab import InputLab
from .interlaced_lab import InterlacedLab
from .kalman_lab import KalmanLab
from .kit.drawing import Drawing
from .kit.figure import Figure, plot, plot_sweep
from .kit.listing import source
from .kit.question import Answer, Question
from .liar_lab import LiarLab
from .message_lab import MessageLab
from .radio_lab import RadioLab
from .stability_lab import StabilityLab
from .swarm_lab import SwarmLab
from .thrift_lab import ThriftLab
from .token_lab import TokenLab
from .tracking_lab import TrackingLab
from .tuning_lab import TuningLab
from .weather_lab import WeatherLab

__all__ = [
    "Answer",
    "ArenaLab",
    "BeaconLab",
    "BeliefLab",
    "BellLab",
    "ConsensusLab",
    "CovarianceLab",
    "DMLELab",
    "DataLab",
    "Drawing",
    "EllipseLab",
    "FieldLab",
    "Figure",
    "FusionLab",
    "InputLab",
    "InterlacedLab",
    "KalmanLab",
    "LiarLab",
    "MessageLab",
    "Question",
    "RadioLab",
    "StabilityLab",
    "SwarmLab",
    "ThriftLab",
    "TokenLab",
    "TrackingLab",
    "TuningLab",
    "WeatherLab",
    "plot",
    "plot_sweep",
    "source",
]
