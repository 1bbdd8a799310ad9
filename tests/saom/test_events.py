"""Fits to logs of tie changes, and forecasts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netdyn import InputError, Panel, saom
from netdyn.optimize.ascent import METHODS
from reference.saom import Period
from support import assert_mean, random_waves, slow

WAVES = random_waves(1, 25, waves=2)
COVARIATES = {"v": np.arange(25) % 3.0}
FORMULA = "density + RateX(v) + recip + transTrip + simX(v)"
THETA = np.array([20, -1.6, 0.3, 1.5, 0.2, 0.5])
MODEL = saom.Model(Panel({"x": WAVES}, covariates=COVARIATES), FORMULA, allow_no_change=False)
LOGS = MODEL.simulate(THETA, n_sims=150, keep_events=True, seed=1).events


def event_model(log=LOGS[0], **options):
    return saom.EventModel(
        WAVES[0], log, FORMULA, covariates=COVARIATES, **{"end_time": 1} | options
    )


def test_the_likelihood_is_that_of_the_reference():
    terms = [("density", None, None), ("RateX", "v", None), ("recip", None, None)]
    reference = Period(
        WAVES, 0, [*terms, ("transTrip", None, None), ("simX", "v", None)], COVARIATES, False
    )
    log = LOGS[0][:60]
    waits, events = np.diff(log["time"], prepend=0), log[["sender", "receiver"]].to_numpy()
    _, value, score = reference.replay(THETA, waits, events, 1 - waits.sum())
    found = event_model(log).loglike(THETA)
    assert found[0] == pytest.approx(value)
    assert_allclose(found[1].sum(0), score)


@pytest.mark.slow
def test_known_parameters_come_back_with_nominal_coverage():
    models = [event_model(log) for log in LOGS]
    fits = [model.fit() for model in models]
    assert all(fit.converged for fit in fits)
    # The estimating equations are unbiased; on 25 actors, the estimates are not quite.
    assert_mean([model.loglike(THETA)[1].sum(0) for model in models], 0 * THETA)
    covered = np.sum([np.abs(fit.params - THETA) < 1.96 * fit.bse for fit in fits], axis=0)
    assert min(stats.binomtest(int(count), len(fits), 0.95).pvalue for count in covered) > 1e-4


@pytest.mark.parametrize("method", [slow(m) if m == "steepest" else m for m in METHODS[1:]])
def test_every_method_gives_the_same_fit(method):
    model = event_model()
    assert_allclose(model.fit(method=method).params, model.fit().params, atol=1e-4)


def test_labels_dates_and_shuffled_rows():
    names, origin = np.array([f"actor {k}" for k in range(25)]), pd.Timestamp("2020-01-01")
    log = LOGS[0].sample(frac=1, random_state=1)
    log = log.assign(
        time=origin + pd.to_timedelta(1000 * log["time"], "D"),
        sender=names[log["sender"]],
        receiver=names[log["receiver"]],
    )
    dated = event_model(
        log, actors=names, start_time=origin, end_time=origin + pd.Timedelta(days=1000)
    )
    assert_allclose(
        dated.fit().params * [1000, 1, 1, 1, 1, 1], event_model().fit().params, atol=1e-4
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.drop(columns="sender"), "lacks the columns 'sender'"),
        (lambda log: log.assign(time=log["time"] + 0.5), "is not between"),
        (
            lambda log: log.assign(time=log["time"].where(log.index != 7)),
            "Row 7 of events has no time",
        ),
        (lambda log: log.assign(sender=log["sender"] + 1), "unknown labels: 25"),
        (lambda log: log.assign(sender=log["receiver"]), "Row 0 .* to itself"),
        (lambda log: log.assign(tie=1), "does not toggle"),
    ],
)
def test_mistakes(change, message):
    with pytest.raises(InputError, match=message):
        event_model(change(LOGS[0]))


def test_a_forecast_with_parameter_uncertainty():
    waves = random_waves(2, 25)
    fit = saom.IndependentArcs(Panel({"x": waves})).fit(seed=1)
    truth = saom.IndependentArcs(Panel({"x": [waves[2]] * 2}))
    plain, wide = (
        fit.simulate(n_sims=3000, ahead=True, parameter_uncertainty=flag, seed=1)
        for flag in (False, True)
    )
    assert_mean(plain.statistics, truth.exact_moments(fit.params.to_numpy()[1:]).mean)
    assert [end.sum() for (end,) in plain.networks] == list(plain.statistics["density"])
    # Each simulation follows its own parameters, and those follow the estimate.
    means = np.array([truth.exact_moments(row).mean for row in wide.theta.to_numpy()])
    assert_mean(wide.statistics - means, 0)
    assert_mean((wide.statistics - means) * (means - means.mean(0)), 0)
    noise = np.c_[
        np.log(wide.theta.iloc[:, 0] / fit.params.iloc[1]),
        wide.theta["density"] - fit.params["density"],
    ]
    assert_mean(noise**2, (fit.bse.to_numpy()[1:] / [fit.params.iloc[1], 1]) ** 2)
    assert wide.statistics.var().gt(1.2 * plain.statistics.var()).all()
