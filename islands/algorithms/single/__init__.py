"""Algorithms that seek one optimum."""

ALGORITHMS = {
    "de": "de:DifferentialEvolution",
    "ode": "de:OppositionDe",
    "derl": "de:TournamentDe",
    "mde": "de:SequentialDe",
    "cauchy-de": "cauchy_de:CauchyDe",
    "msde": "msde:MixedStrategyDe",
    "synergetic-de": "de:SynergeticDe",
    "jade": "jade:Jade",
    "code": "code:Code",
    "epsde": "epsde:Epsde",
    "edev": "edev:Edev",
    "lshade": "lshade:LShade",
    "cmaes": "cmaes:CmaEs",
    "surrogate-cmaes": "surrogate_cmaes:SurrogateCmaEs",
    "asynchronous-cmaes": "asynchronous_cmaes:AsynchronousCmaEs",
    "qcga": "qcga:Qcga",
    "cooled-ga": "cooled_ga:CooledGa",
    "ses": "ses:Ses",
}
