"""All the haddock advice, with its 1,000 twenty-year projections, as a multiple of one default fit."""

import timeit

import engine


def main() -> None:
    haddock = engine.load_example("haddock")
    run = min((engine.fit(haddock.data, haddock.settings) for _ in range(3)), key=lambda run: run.seconds)
    seconds = min(timeit.repeat(lambda: engine.advise(run, {"years": 20}), number=1, repeat=3))
    print(f"fit {run.seconds:.1f} s, advice {seconds:.1f} s: {seconds / run.seconds:.2f} fits")


if __name__ == "__main__":
    main()
