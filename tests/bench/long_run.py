"""Plays many sequences at the bench: python -m tests.bench.long_run --sequences 5000 --first-seed 0 --workers 2

With --sequences 1, it lists that seed's steps.
"""

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.bench.technician import play


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.sequences)
    counts, failed, began = Counter(), [], time.monotonic()
    with ProcessPoolExecutor(given.workers) as workers:
        for outcome in workers.map(play, seeds):
            counts += outcome.counts
            if outcome.fault:
                failed.append(outcome.seed)
            if len(seeds) == 1:
                print(outcome)
            elif outcome.fault:
                print(f"Seed {outcome.seed}: {outcome.fault.splitlines()[0]}", flush=True)
    print(f"\n{len(seeds):7,} sequences from seed {given.first_seed}, in {time.monotonic() - began:.0f} s")
    for name, count in sorted(counts.items()):
        print(f"{count:7,} {name}")
    print(f"{len(failed):7,} failures {' '.join(map(str, failed))}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
