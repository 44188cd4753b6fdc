"""What the author of a model writes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# A number or an array with a value for each point, or a tuple of several such columns.
Result = float | Array | Sequence[float | Array]

# How a column of a file is made ready. The first three are for a series: "returns", the
# default, come from prices, lose their mean and follow the policy for zeros; "returns with
# mean" keep it; a "series" is modelled as it stands. A "covariate", the default for one, is
# read like returns, but a zero is a value; one that is "given" is read as it stands.
ColumnRole = Literal["returns", "returns with mean", "series", "covariate", "given"]


class Theta(SimpleNamespace):
    """The value of each parameter, by name: p.mu."""

    if TYPE_CHECKING:
        def __getattribute__(self, name: str) -> float: ...


class Points(SimpleNamespace):
    """A read-only array for each state, series and covariate, by name: at.h, at.y.

    The points may be the dates of a path, the particles at one date or any other
    selection, so none may be used in computing another. NaN marks a missing observation.
    """

    if TYPE_CHECKING:
        def __getattribute__(self, name: str) -> Array: ...


@dataclass(frozen=True)
class Parameter:
    """An unknown in the open interval (lower, upper), with a prior as in a config.

    role is its part in an AR(1) log variance, and series names the one that it belongs to.
    """

    prior: str
    lower: float = -math.inf
    upper: float = math.inf
    summary: str = ""
    role: Literal["level", "persistence", "shock", "leverage"] | None = None
    series: str | None = None


@dataclass(frozen=True)
class Output:
    """A function of the state, with values in (lower, upper), summarised at every date.

    A volatility is a standard deviation for one period, which can be annualised, and
    volatility=True is another way to give that role. series names the one that the output
    describes, or the two of a correlation.
    """

    value: Callable[[Theta, Points], Result]
    lower: float = -math.inf
    upper: float = math.inf
    volatility: bool = False
    role: Literal["volatility", "correlation"] | None = None
    series: str | tuple[str, str] | None = None


@dataclass(frozen=True)
class Lag:
    """Makes a covariate hold the value that the column named by of had on the date before.

    The user does not supply it, and simulations and forecasts feed their own draws into
    it. absent stands in on the first date and after a missing value. A longer lag is the
    lag of a lag, which must be listed first.
    """

    of: str
    absent: float = 0.0


@dataclass(frozen=True)
class Limit:
    """Joins parameters: the prior is 0 unless offset plus their weighted sum is 0 or more."""

    weights: Mapping[str, float]
    offset: float = 0.0


@dataclass(frozen=True)
class Derived:
    """A function of the parameters to report. It gets an array of draws for each."""

    value: Callable[[Theta], Result]
    summary: str = ""
    volatility: bool = False


class Described(ABC):
    """What both kinds of model declare. A method's result depends on its arguments alone."""

    name: str
    summary: str = ""
    parameters: Mapping[str, Parameter]
    series: Sequence[str] = ("y",)
    covariates: Sequence[str] = ()
    roles: Mapping[str, ColumnRole] = {}
    lags: Mapping[str, Lag] = {}  # by the names of covariates
    limits: Mapping[str, Limit] = {}  # by what each sum is called, such as "alpha + gamma"
    derived: Mapping[str, Derived] = {}

    def guess(self, p: Theta, data: Points) -> Mapping[str, float]:
        """Return rough values, in the data's units, of any parameters. p has priors' medians."""
        return {}


class Model(Described):
    """A latent Markov state h with Gaussian transitions, observed through y.

    With several states a mean is a tuple, and a covariance a tuple of its lower
    triangle, row by row: (v11, v21, v22).
    """

    states: Sequence[str] = ("h",)
    outputs: Mapping[str, Output] = {}

    @abstractmethod
    def initial(self, p: Theta) -> tuple[Result, Result]:
        """Return the mean and variance of the first state."""

    @abstractmethod
    def transition(self, p: Theta, at: Points) -> tuple[Result, Result]:
        """Return the mean and variance of the next state.

        If they depend on the observation, they must allow for its being NaN.
        """

    @abstractmethod
    def log_density(self, p: Theta, at: Points) -> Result:
        """Return log p(y | h) with all its constants, or a tuple with a term for each series.

        The former is dropped where all series are missing, a term where its own is.
        """

    @abstractmethod
    def draw(self, p: Theta, at: Points, rng: np.random.Generator) -> Result:
        """Return a draw of each series at each point, using rng alone. at has no series."""

    def moments(self, p: Theta, at: Points) -> tuple[Result, Result] | None:
        """Return the mean and sd of y given the state, or a tuple of each for several series.

        Optional. Define it only if y = mean + sd * eps, where the law of eps depends on p
        alone. It makes risk figures more precise. at has no series.
        """
        return None


class LikelihoodModel(Described):
    """A model with no latent state, such as GARCH."""

    @abstractmethod
    def log_likelihood(self, p: Theta, data: Points) -> Result:
        """Return each date's log density given those before, as Model.log_density does."""
