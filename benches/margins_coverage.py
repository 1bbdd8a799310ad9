"""The coverage of the marginal effects' 95% intervals, on panels simulated from a fit.

All panels have the same first wave, so they share their true marginal effects. The argument is the
number of panels.
"""

import sys
from pathlib import Path

import pandas as pd

from netdyn import Panel, read_attributes, read_waves, saom

SCHOOL = Path(__file__).resolve().parents[1] / "examples/school"
FORMULA = "density + recip + transTrip + sameX(sex) + egoX(drink) + recip:transTrip"


def main(count):
    pupils = read_attributes(SCHOOL / "pupils.csv")
    covariates = {"sex": pupils["sex"].to_numpy(), "drink": pupils["drink1"].to_numpy()}
    first, second, _ = (wave.to_numpy() for wave in read_waves(SCHOOL / "friends.csv"))

    def fitted(end, **options):
        return saom.Model(Panel({"x": [first, end]}, covariates=covariates), FORMULA).fit(**options)

    fit = fitted(second, seed=1)
    ends = fit.simulate(n_sims=count, seed=2).networks
    fits = [fitted(end.toarray(), seed=k, start=fit) for k, (end,) in enumerate(ends)]
    rows = pd.concat(each.marginal_effects().to_frame() for each in fits if each.converged)
    truth = fit.marginal_effects().params[rows.index].to_numpy()
    rows = rows.assign(
        covers=(rows["lower"] < truth) & (truth < rows["upper"]), variance=rows["se"] ** 2
    ).groupby(level=0, sort=False)
    ratios = rows["variance"].mean() ** 0.5 / rows["estimate"].std()
    print(f"{sum(each.converged for each in fits)} of {count} fits converged.")
    print(pd.DataFrame({"coverage": rows["covers"].mean(), "s.e. / s.d.": ratios}).round(3))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
