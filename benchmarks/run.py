"""Time glimpy beside its peers, and print the tables of docs/performance.md.

Exits with status 1 if any peer's estimates disagree with glimpy's.
"""

from __future__ import annotations

import argparse
import os
import platform
import shutil
import sys
from importlib.metadata import version

import numpy as np

from benchmarks.language import JOBS
from benchmarks.measure import Measurement, measure
from benchmarks.workloads import WORKLOADS, Workload

SCALED = ("rates", "table", "dense", "strata", "smooth")
SLOW_PEERS = ("statsmodels", "R")
# In standard errors. Peers stop at their own tolerances, and mgcv places its knots differently.
AGREEMENT, SMOOTH_AGREEMENT = 0.1, 0.5


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def figure(value: float) -> str:
    return "" if np.isnan(value) else f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def against_peers(workloads: dict[str, Workload], skipped: set[str]) -> bool:
    columns = ("Workload", "glimpy, s", "Bytes a unit", "Peer", "Peer, s")
    heading(*columns, "Times as fast", "Times less memory", "Largest gap, in s.e.")
    agree = True
    for name, workload in workloads.items():
        ours = measure("glimpy", workload)
        first = [name, figure(ours.seconds), figure(ours.memory / workload.units)]
        peers = [peer for peer in workload.peers if peer not in skipped]
        for peer in peers:
            theirs = measure(peer, workload)
            gap = np.abs((ours.estimates[0] - theirs.estimates) / ours.estimates[1]).max()
            is_close = gap < (SMOOTH_AGREEMENT if workload.error == "smooth" else AGREEMENT)
            verdict = f"{gap:.0e}" + ("" if is_close else " DISAGREE")
            row(*first, peer, figure(theirs.seconds), *ratios(theirs, ours), verdict)
            agree, first = agree and is_close, [""] * 3
        if not peers:
            row(*first, *[""] * 5)
    return agree


def ratios(above: Measurement, below: Measurement) -> list[str]:
    return [figure(above.seconds / below.seconds), figure(above.memory / max(below.memory, 1))]


def growth(workloads: dict[str, Workload]) -> None:
    heading("Workload", "Units", "Time, times", "Memory, times")
    for name, workload in workloads.items():
        small = workload.units // 10 if workload.error == "smooth" else workload.units
        before, after = (measure("glimpy", workload._replace(units=n)) for n in (small, 10 * small))
        row(name, f"{small:,} to {10 * small:,}", *ratios(after, before))


def interpreter(names: list[str]) -> None:
    heading("Job", "glimpy, s", "Peer", "Peer, s", "Times as long")
    for name in names:
        for job, seconds, peer, peer_seconds in JOBS[name]():
            row(job, figure(seconds), peer, figure(peer_seconds), figure(seconds / peer_seconds))


def main() -> int:
    everything = [*WORKLOADS, "growth", *JOBS]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.run", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(everything)}; all by default")
    parser.add_argument("--quick", action="store_true", help="leave out statsmodels and R")
    parser.add_argument("--insurance", metavar="CSV", help="dataCar, of R's insuranceData")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(everything):
        parser.error(f"there is no part called {min(unknown)}")
    parts = options.parts or everything
    workloads = {name: WORKLOADS[name] for name in parts if name in WORKLOADS}
    if insurance := workloads.pop("insurance", None):
        if options.insurance:
            workloads["insurance"] = insurance._replace(file=options.insurance)
        else:
            print("The insurance workload needs --insurance, and is left out.")
    skipped = set(SLOW_PEERS if options.quick else () if shutil.which("Rscript") else ["R"])
    packages = ("numpy", "polars", "glum", "pyfixest", "statsmodels")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},")
    print(", ".join(f"{name} {version(name)}" for name in packages))
    agree = not workloads or against_peers(workloads, skipped)
    if "growth" in parts:
        growth({name: WORKLOADS[name] for name in SCALED})
    if jobs := [name for name in parts if name in JOBS]:
        interpreter(jobs)
    return not agree


if __name__ == "__main__":
    sys.exit(main())
