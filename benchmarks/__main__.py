import argparse
import os
import platform
from importlib import import_module

PARTS = [
    "selection",
    "glmnet",
    "forecasting",
    "reading",
    "dashboard",
    "classroom",
    "lessons",
    "simulation",
    "race",
    "rivals",
    "recommended",
    "nowcast",
    "single_series",
    "outlook",
    "panels",
    "logit",
    "responses",
    "survey",
    "uneven",
    "release",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time bmtlib beside its peers.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for part in parts:
        print(f"\n== {part}", flush=True)
        import_module(f"benchmarks.{part}").main()
