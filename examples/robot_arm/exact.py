"""The arm's four postures by trigonometry: facing or reaching over its back, elbow up or down."""

import math

from arm import FOREARM, SHOULDER_HEIGHT, TARGET, UPPER_ARM


def postures():
    x, y, z = TARGET
    up = z - SHOULDER_HEIGHT
    for side in (1, -1):
        base, out = math.atan2(side * y, side * x), side * math.hypot(x, y)
        bend = math.acos((out**2 + up**2 - UPPER_ARM**2 - FOREARM**2) / (2 * UPPER_ARM * FOREARM))
        for elbow in (bend, -bend):
            lean = math.atan2(FOREARM * math.sin(elbow), UPPER_ARM + FOREARM * math.cos(elbow))
            yield [math.degrees(angle) for angle in (base, math.atan2(up, out) - lean, elbow)]


if __name__ == "__main__":
    for base, shoulder, elbow in postures():
        print(f"base {base:9.3f}  shoulder {shoulder:9.3f}  elbow {elbow:9.3f}")
