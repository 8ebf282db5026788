"""The closed-loop trial of every rule on 500 drawn stocks, as a multiple of one ensemble fit."""

import time

import engine
from engine.advice import Adviser
from engine.assessment import with_model


def main() -> None:
    for name in ("haddock", "skagerrak-simulated", "hunafloi-shrimp"):
        stock = engine.load_example(name)
        began = time.process_time()
        run = engine.fit(stock.data, with_model(stock.settings, "ensemble", None))
        fitted = time.process_time()
        trial = Adviser(run).advise(engine.AdviceOptions(trial=True)).trial
        fit, advice = fitted - began, time.process_time() - fitted
        print(f"{name}: fit {fit:.1f} s, advice with {len(trial.table)} rules {advice:.1f} s: {advice / fit:.2f} fits")


if __name__ == "__main__":
    main()
