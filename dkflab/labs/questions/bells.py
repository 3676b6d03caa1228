"""What `BellLab` asks."""

from typing import Any

from ..kit.question import Answer, Questions

QUESTIONS = Questions()
_WIDTHS = ["Narrower than both", "Between the two", "Wider than both"]
_STEP = "Press Step twice."


@QUESTIONS.add(
    "Multiply the two curves, point by point. Where will the product peak?",
    premise="The solid curve is our belief, and the dotted one a reading.",
    task=_STEP,
)
def peak(facts: Any) -> Answer:
    why = (
        f"Each curve pulls with a strength of 1 / variance: {1 / facts.P:.3g} for the prior and "
        f"{1 / facts.R:.3g} for the reading. So the peak lies {facts.K:.0%} of the way from "
        f"{facts.x:g} to {facts.y:g}. That share is the gain, K."
    )
    return Answer(round(facts.mean, 2), why, within=0.5)


@QUESTIONS.add(
    "How wide will the product be?",
    _WIDTHS,
    premise="Take a poor thermometer, whose curve is wider than the prior.",
    task=_STEP,
    settings={"reading_variance": 12.0},
)
def width(facts: Any) -> Answer:
    why = (
        f"Its variance is {facts.M:.3g}, against {facts.P:g} and {facts.R:g}. Even a poor reading "
        "tells us something: 1/M = 1/P + 1/R. Try to make the product wider than either curve."
    )
    return Answer(_WIDTHS[sum(variance < facts.M for variance in (facts.P, facts.R))], why)


@QUESTIONS.add(
    "Will the product be wider than it would be if the two peaks agreed?",
    ["Wider", "Just as wide", "Narrower"],
    premise="Drag the reading far from the prior, so that the curves hardly overlap.",
    task=_STEP,
    settings={"reading": 19.0},
)
def far_apart(facts: Any) -> Answer:
    why = (
        f"Its variance, {facts.M:.3g}, comes from P and R alone. The filter trusts the variances "
        "that it was given, however large the surprise. Drag the reading's peak to and fro, and see."
    )
    return Answer("Just as wide", why)


@QUESTIONS.add(
    "What is the gain K: the share of the surprise, from 0 to 1, by which the estimate moves?",
    premise="Take a sure prior, P = 1, and a less sure reading, R = 3.",
    task=_STEP,
    settings={"prior_variance": 1.0, "reading_variance": 3.0},
)
def gain(facts: Any) -> Answer:
    why = (
        f"K = P / (P + R) = {facts.P:g} / {facts.P + facts.R:g}. It is near 1 if the prior is much "
        "the wider curve, and near 0 if the reading is."
    )
    return Answer(round(facts.K, 3), why, within=0.03)
