#!/usr/bin/env python3
"""A plugin for Go's tests, with what the example leaves out."""

import atexit

from svfit_plugin import Derived, Lag, LikelihoodModel, Limit, Model, Output, Parameter, serve

import numpy as np

print("A print before serve must not break the handshake.", flush=True)
atexit.register(print, "A clean exit.")


def normal(x, mean, variance):
    return -(np.log(2 * np.pi * variance) + (x - mean) ** 2 / variance) / 2


class Wide(Model):
    """Two correlated states, two series, a covariate and leverage."""

    name = "wide"
    parameters = {
        "phi": Parameter("beta(5, 5)", -1, 1, role="persistence", series="y"),
        "rho": Parameter("beta(5, 15)", -1, 1),
        "b": Parameter("normal(1, 0.3)"),
    }
    states, series, covariates = ["h", "g"], ["y", "z"], ["x"]
    roles = {"z": "series", "x": "given"}
    outputs = {
        "volatility": Output(lambda p, at: np.exp(at.h / 2), lower=0,
                             role="volatility", series="y"),
        "tie": Output(lambda p, at: 0.0, -1, 1, role="correlation", series=("z", "y")),
        "level": Output(lambda p, at: at.g + p.b * at.x),
    }
    derived = {"product": Derived(lambda p: p.phi * p.b)}

    def initial(self, p):
        return (0, 1), (1, 0.2, 0.5)

    def transition(self, p, at):
        missing = np.isnan(at.y)
        shock = np.where(missing, 0, p.rho * at.y * np.exp(-at.h / 2))
        variance = 0.25 * np.where(missing, 1, 1 - p.rho**2)
        return (p.phi * at.h + 0.5 * shock, 0.5 * at.g), (variance, 0.1 * variance, 0.3)

    def log_density(self, p, at):
        return normal(at.y, 0, np.exp(at.h)), normal(at.z, at.g + p.b * at.x, 2)

    def draw(self, p, at, rng):
        return rng.normal(0, np.exp(at.h / 2)), rng.normal(at.g + p.b * at.x, np.sqrt(2))


class Arch(LikelihoodModel):
    name = "arch-python"
    parameters = {"omega": Parameter("gamma(4, 4)", 0), "alpha": Parameter("beta(2, 4)", 0, 1)}
    covariates, lags = ["before"], {"before": Lag("y", absent=1)}
    limits = {"0.9 - alpha": Limit({"alpha": -1}, offset=0.9)}

    def log_likelihood(self, p, data):
        return normal(data.y, 0, p.omega + p.alpha * data.before**2)


class Raises(Wide):
    name = "raises"

    def log_density(self, p, at):
        raise ValueError("a planted fault in σ")


serve(Wide(), Arch(), Raises())
