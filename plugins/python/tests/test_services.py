"""The services, called without a server. Go's tests run these, and cover the process."""

import math
import unittest

import numpy as np

from svfit_plugin import Limit, Model, Parameter
from svfit_plugin._services import services
from svfit_plugin._wire import MESSAGES, Fault

NAN = math.nan


class Toy(Model):
    name = "toy"
    parameters = {"a": Parameter("normal(0, 1)")}

    def initial(self, p):
        return p.a, 1

    def transition(self, p, at):
        return p.a * at.h, 2

    def log_density(self, p, at):
        return at.h - at.y

    def draw(self, p, at, rng):
        return rng.normal(at.h)


def toy(**changes):
    return type("Toy", (Toy,), changes)()


def pack(values):
    return np.array(values, "<f8").tobytes()


def call(model, method, reply, **fields):
    request = MESSAGES[method + "Request"](model="toy", theta=[3], **fields)
    answer = services([model])["svfit.plugin.v1.Model"][method](request.SerializeToString())
    return MESSAGES[reply].FromString(answer)


def evaluate(model, series=(5, NAN, 5)):
    at = {"length": 3, "state": pack([1, 2, 3]), "series": pack(series)}
    return call(model, "Evaluate", "EvaluateReply", at=at, transition=True)


def draw(model, seed):
    return call(model, "Draw", "Columns", at={"length": 3, "state": pack([1, 2, 3])}, seed=seed)


class Services(unittest.TestCase):
    def test_numbers_broadcast_and_missing_observations_drop_out(self):
        reply = evaluate(Toy())
        self.assertEqual(reply.log_density, pack([-4, 0, -2]))
        self.assertEqual((reply.mean, reply.covariance), (pack([3, 6, 9]), pack([2, 2, 2])))
        self.assertEqual((list(reply.initial.mean), list(reply.initial.covariance)), ([3], [1]))

    def test_each_series_drops_its_own_term(self):
        series = [[1, NAN, NAN], [10, 20, NAN]]
        model = toy(series=["y", "x"], log_density=lambda _, p, at: (at.y, at.x))
        self.assertEqual(evaluate(model, series).log_density, pack([11, 20, 0]))
        with self.assertRaisesRegex(Fault, "log_density gives NaN where y is missing"):
            evaluate(toy(series=["y", "x"], log_density=lambda _, p, at: at.y + at.x), series)

    def test_other_nan_is_left_to_the_host(self):
        reply = evaluate(toy(transition=lambda _, p, at: (NAN, 1)))
        self.assertTrue(np.isnan(np.frombuffer(reply.mean)).all())

    def test_draws_follow_the_seed(self):
        self.assertEqual(draw(Toy(), 2**64 - 1), draw(Toy(), 2**64 - 1))
        self.assertNotEqual(draw(Toy(), 1), draw(Toy(), 2))
        with self.assertRaisesRegex(Fault, r"draw must be an array of shape \(3,\)"):
            draw(toy(draw=lambda _, p, at, rng: rng.normal()), 1)

    def test_moments_are_optional_and_of_one_series(self):
        def described(model):
            answer = services([model])["svfit.plugin.v1.Catalogue"]["Describe"](b"")
            return MESSAGES["Description"].FromString(answer).models[0].has_moments

        at = {"length": 2, "state": pack([1, 2])}
        model = toy(series=["y", "x"], moments=lambda _, p, at: ((0, p.a), (1, 2 * at.h)))
        self.assertEqual((described(Toy()), described(model)), (False, True))
        reply = call(model, "Moments", "Columns", at=at, series=1)
        self.assertEqual(reply.values, pack([3, 3, 2, 4]))
        with self.assertRaisesRegex(Fault, "moments must return a pair"):
            call(toy(moments=lambda _, p, at: at.h), "Moments", "Columns", at=at)

    def test_guess(self):
        def guess(values):
            data = {"length": 1, "series": pack([1])}
            return call(toy(guess=lambda _, p, data: values), "Guess", "GuessReply", data=data)

        self.assertEqual((list(guess({}).theta), list(guess({"a": 7}).theta)), ([3], [7]))
        with self.assertRaisesRegex(Fault, r"keys from \['a'\]"):
            guess({"b": 1})

    def test_mistakes_are_named(self):
        def overwrite(_, p, at):
            at.h[0] = 0

        for changes, message in [
            ({"log_density": lambda _, p, at: at.h[1:]}, r"log_density .* \(3,\).* shape \(2,\)"),
            ({"log_density": lambda _, p, at: at.h[:, None]}, r"has shape \(3, 1\)"),
            ({"log_density": lambda _, p, at: None}, "log_density must hold real .* None"),
            ({"log_density": lambda _, p, at: 1j * at.h}, "complex128"),
            ({"log_density": lambda _, p, at: (1, 2)}, "one value, but is a tuple of 2"),
            ({"log_density": lambda _, p, at: p.b}, r"test_services.py, line \d+.*attribute 'b'"),
            ({"log_density": lambda _, p, at: np.stack([])}, r"test_services.py, line \d+"),
            ({"log_density": overwrite}, "in overwrite: ValueError: .*read-only"),
            ({"transition": lambda _, p, at: at.h}, "transition must return a pair"),
            ({"transition": lambda _, p, at: (at.y, 1)}, "transition gives NaN where y is missing"),
            ({"initial": lambda _, p: (0, (1, 1))}, "the variance from initial must be one"),
            ({"name": "other"}, "no model named 'toy'"),
            ({"name": None}, "needs a name"),
            ({"series": "y"}, "series must be a list of names"),
            ({"covariates": ["h"]}, "distinct names"),
            ({"series": ["y", "x"]}, "the request has 24 bytes"),
            ({"parameters": {"a": "normal(0, 1)"}}, "dict from names to Parameter"),
            ({"parameters": {"a": Parameter("normal(0, 1)", series="x")}}, r"one of \['y'\]"),
            ({"lags": {"x": "y"}}, "dict from names to Lag"),
            ({"limits": {"b": Limit({"b": 1})}}, r"limit 'b' needs .* \['a'\]"),
        ]:
            with self.subTest(message), self.assertRaisesRegex(Fault, message):
                evaluate(toy(**changes))

    def test_what_is_served(self):
        for models, message in [([], "one or more"), ([Toy()] * 2, "its own"), ([Toy], "instance")]:
            with self.subTest(message), self.assertRaisesRegex(Fault, message):
                services(models)
