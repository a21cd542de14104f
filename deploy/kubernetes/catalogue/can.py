import math

VOLUME = 1000


def surface(x):
    return 2 * math.pi * x["radius"] ** 2 + 2 * VOLUME / x["radius"]
