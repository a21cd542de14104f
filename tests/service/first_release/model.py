"""The objective of the catalogue's entry, and of the external jobs."""


def beam(x):
    return {"cost": (x["width"] - 1) ** 2 + len(x["alloy"]), "mass": x["width"]}
