"""The Catalogue and Model services, as functions from bytes to bytes."""

import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from . import _calls
from ._model import Derived, Described, Lag, LikelihoodModel, Limit, Model, Output, Parameter
from ._wire import MESSAGES, PACKAGE, Fault

Method = Callable[[bytes], bytes]

# Each method of the Model service: its reply, the models that have it, and its code.
_MODEL: dict[str, tuple[str, type, Callable[[Any, Any], _calls.Fields]]] = {
    "Initial": ("InitialReply", Model, _calls.initial),
    "Evaluate": ("EvaluateReply", Model, _calls.evaluate),
    "Draw": ("Columns", Model, _calls.draw),
    "Outputs": ("Columns", Model, _calls.outputs),
    "Moments": ("Columns", Model, _calls.moments),
    "Derive": ("Columns", Described, _calls.derive),
    "Guess": ("GuessReply", Described, _calls.guess),
    "Likelihood": ("Columns", LikelihoodModel, _calls.likelihood),
}


def services(models: Sequence[Described]) -> dict[str, dict[str, Method]]:
    """Return the methods of each service. They raise nothing but Fault."""
    infos = [_describe(m) for m in models]
    description: bytes = MESSAGES["Description"](models=infos).SerializeToString()
    by_name = {m.name: m for m in models}
    if not models or len(by_name) < len(models):
        raise Fault("serve needs one or more models, each with a name of its own")
    return {
        f"{PACKAGE}.Catalogue": {"Describe": lambda _: description},
        f"{PACKAGE}.Model": {method: partial(_call, by_name, method) for method in _MODEL},
    }


def _call(models: dict[str, Described], method: str, message: bytes) -> bytes:
    reply, kind, code = _MODEL[method]
    try:
        request = MESSAGES[method + "Request"].FromString(message)
        model = models.get(request.model)
        if not isinstance(model, kind):
            raise Fault(f"no model named {request.model!r} serves {method}")
        serialized: bytes = MESSAGES[reply](**code(model, request)).SerializeToString()
        return serialized
    except Fault:
        raise
    except (Exception, SystemExit) as error:
        raise Fault(_explain(error)) from error


def _explain(error: BaseException) -> str:
    """Return one line, with the last place in the file where the author's code was entered."""
    frames = traceback.extract_tb(error.__traceback__)
    frames_outside = [f for f in frames if Path(f.filename).parent != Path(__file__).parent]
    place = [f for f in frames_outside if f.filename == frames_outside[0].filename] or frames
    # gRPC carries the message in a header, of which it allows 8 KiB.
    text = " ".join(str(error).split())[:500]
    return (f"{place[-1].filename}, line {place[-1].lineno}, in {place[-1].name}: "
            f"{type(error).__name__}: {text}")


def _check(model: Described) -> None:
    """Find the mistakes that Python allows. svfit checks the names and priors."""
    if not isinstance(model, (Model, LikelihoodModel)):
        raise Fault(f"serve takes instances of Model or LikelihoodModel, but got {model!r}")
    title = type(model).__name__
    if not isinstance(getattr(model, "name", None), str):
        raise Fault(f'{title} needs a name, such as name = "my-sv"')
    kinds: dict[str, type] = {"parameters": Parameter, "outputs": Output, "derived": Derived,
                              "roles": str, "lags": Lag, "limits": Limit}
    for field, kind in kinds.items():
        entries: object = getattr(model, field, None if kind is Parameter else {})
        if not isinstance(entries, dict) or not all(isinstance(e, kind) for e in entries.values()):
            raise Fault(f"{title}.{field} must be a dict from names to {kind.__name__}")
    columns: list[str] = []
    for field in "states", "series", "covariates":
        names = getattr(model, field, ())
        if not isinstance(names, (list, tuple)) or not all(isinstance(n, str) for n in names):
            raise Fault(f"{title}.{field} must be a list of names, but is {names!r}")
        columns += names
    if len(set(columns)) < len(columns):
        raise Fault(f"{title}'s states, series and covariates need distinct names: {columns}")
    for name, limit in model.limits.items():
        if not isinstance(limit.weights, dict) or not set(limit.weights) <= set(model.parameters):
            raise Fault(f"{title}'s limit {name!r} needs a dict of weights by the names of "
                        f"parameters, {list(model.parameters)}, but has {limit.weights!r}")


def _describe(model: Described) -> _calls.Fields:
    _check(model)
    info: _calls.Fields = {
        "name": model.name, "summary": model.summary,
        "series": model.series, "covariates": model.covariates,
        "has_guess": type(model).guess is not Described.guess,
        "parameters": [
            {"summary": p.summary, "prior": p.prior, **_quantity(model, name, p)}
            for name, p in model.parameters.items()
        ],
        "roles": model.roles,
        "lags": [
            {"covariate": name, "of": lag.of, "absent": lag.absent}
            for name, lag in model.lags.items()
        ],
        "limits": [
            {"name": name, "offset": limit.offset,
             "weights": [limit.weights.get(p, 0.0) for p in model.parameters]}
            for name, limit in model.limits.items()
        ],
        "derived": [
            {"name": name, "summary": d.summary, "volatility": d.volatility}
            for name, d in model.derived.items()
        ],
    }
    if isinstance(model, Model):
        info["states"] = model.states
        info["has_moments"] = type(model).moments is not Model.moments
        info["outputs"] = [
            {"volatility": o.volatility, **_quantity(model, name, o)}
            for name, o in model.outputs.items()
        ]
    return info


def _quantity(model: Described, name: str, of: Parameter | Output) -> _calls.Fields:
    """Return the fields that a parameter and an output share."""
    names = of.series if isinstance(of.series, tuple) else (of.series,) if of.series else ()
    most = 2 if isinstance(of, Output) else 1
    if len(names) > most or any(n not in model.series for n in names):
        raise Fault(f"the series of {type(model).__name__}'s {name} must be one of "
                    f"{list(model.series)}, or a tuple of two for a correlation, not {of.series!r}")
    return {
        "name": name, "support": {"lower": of.lower, "upper": of.upper}, "role": of.role,
        **{field: model.series.index(n) + 1 for field, n in zip(("series", "with"), names)},
    }
