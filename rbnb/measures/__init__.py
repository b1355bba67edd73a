"""Measures say what risk is."""

from rbnb.measures.base import ExpectedLoss, Measure, Risk
from rbnb.measures.custom import CustomMeasure
from rbnb.measures.deviation import MAD, Deviation, Variantile, Volatility
from rbnb.measures.tail import ExpectedShortfall, Spectral

__all__ = [
    "MAD",
    "CustomMeasure",
    "Deviation",
    "ExpectedLoss",
    "ExpectedShortfall",
    "Measure",
    "Risk",
    "Spectral",
    "Variantile",
    "Volatility",
]
