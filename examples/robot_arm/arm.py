"""An arm with a turning base, a shoulder and an elbow. Lengths are in metres, angles in degrees."""

import math

SHOULDER_HEIGHT, UPPER_ARM, FOREARM = 0.4, 0.55, 0.45
TARGET = (0.45, 0.35, 0.7)


def hand(base, shoulder, elbow):
    base, shoulder, elbow = map(math.radians, (base, shoulder, elbow))
    out = UPPER_ARM * math.cos(shoulder) + FOREARM * math.cos(shoulder + elbow)
    up = UPPER_ARM * math.sin(shoulder) + FOREARM * math.sin(shoulder + elbow)
    return out * math.cos(base), out * math.sin(base), SHOULDER_HEIGHT + up


def miss(x):
    """The squared distance from the hand to the target."""
    return math.dist(hand(**x), TARGET) ** 2
