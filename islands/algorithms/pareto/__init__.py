"""Algorithms that seek a Pareto front."""

ALGORITHMS = {
    "mode": "mode:Mode",
    "moep": "moep:Moep",
    "echm": "echm:Echm",
    "mo-sde": "mo_sde:MoSde",
    "nsga2": "nsga2:Nsga2",
    "adaptive-front": "adaptive:AdaptiveFront",
}
