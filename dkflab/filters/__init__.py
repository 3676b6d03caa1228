"""The filters. Each has `run(data)`, which returns `Estimates`."""

from .asynchronous import AsyncDMLE, Exchange
from .averaging import ICF, AverageConsensus, CovarianceIntersection, Diffusion
from .baselines import Central, Local, Solo
from .belief_propagation import BeliefPropagation
from .consensus import KCIF, EstimateConsensus, HighPass, KalmanConsensus
from .continuous import Flow, kalman_consensus_flow
from .dmle import DMLE, WeightedLeastSquares
from .fusing import BestIntersection, ChannelFilter, InverseIntersection
from .fusion import Fused, fuse, intersect, inverse_intersect
from .gossip import Gossip, PushSum
from .interlaced import Interlaced
from .joint import JointCovariance
from .kriging import DistributedKriging
from .liars import Gated, Trimmed, hostile
from .quantised import Quantised
from .regional import NearestNeighbour, Regional
from .relayed import AllToAll, ClusterHead, FusionCentre, Sequential
from .running import Filter
from .running.estimates import BlockEstimates, Estimates, InputEstimates
from .running.node_filter import NodeError, NodeFilter
from .send_once import SendOnceDMLE
from .triggered import EventTriggered
from .unknown_input import UnknownInputCentral, UnknownInputConsensus, UnknownInputDiffusion

__all__ = [
    "DMLE",
    "ICF",
    "KCIF",
    "AllToAll",
    "AsyncDMLE",
    "AverageConsensus",
    "BeliefPropagation",
    "BestIntersection",
    "BlockEstimates",
    "Central",
    "ChannelFilter",
    "ClusterHead",
    "CovarianceIntersection",
    "Diffusion",
    "DistributedKriging",
    "EstimateConsensus",
    "Estimates",
    "EventTriggered",
    "Exchange",
    "Filter",
    "Flow",
    "Fused",
    "FusionCentre",
    "Gated",
    "Gossip",
    "HighPass",
    "InputEstimates",
    "Interlaced",
    "InverseIntersection",
    "JointCovariance",
    "KalmanConsensus",
    "Local",
    "NearestNeighbour",
    "NodeError",
    "NodeFilter",
    "PushSum",
    "Quantised",
    "Regional",
    "SendOnceDMLE",
    "Sequential",
    "Solo",
    "Trimmed",
    "UnknownInputCentral",
    "UnknownInputConsensus",
    "UnknownInputDiffusion",
    "WeightedLeastSquares",
    "fuse",
    "hostile",
    "intersect",
    "inverse_intersect",
    "kalman_consensus_flow",
]
