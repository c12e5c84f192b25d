"""How fast is a large edge list read? Run ``python -m tests.benchmarks.reading``."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from nx_mixture.files.reading import read_records
from nx_mixture.files.records import Options

from .measure import apart, peak_gib, timed
from .tables import run_parts


def _ours(path):
    return timed(lambda: read_records(path, Options()).to_network(weighted=False), 1)[0], peak_gib()


def _pandas(path):
    def read():
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        return pd.factorize(pd.concat([table["source"], table["target"]]))

    return timed(read, 1)[0], peak_gib()


def edge_lists(args):
    """From a CSV of text ids to a sparse matrix, against pandas' read_csv and factorize."""
    for rows in (1_000_000, 3_000_000, 10_000_000):
        ids = np.array([f"user{k:07}" for k in range(rows // 10)], object)
        ends = ids[np.random.default_rng(0).integers(len(ids), size=(rows, 2))]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "edges.csv")
            pd.DataFrame(ends, columns=["source", "target"]).to_csv(path, index=False)
            (seconds, gib), (theirs, their_gib) = apart(_ours, path), apart(_pandas, path)
        figures = {"seconds": seconds, "its seconds": theirs, "GiB": gib, "its GiB": their_gib}
        yield f"{rows:,} rows", {"time / pandas'": seconds / theirs, **figures}


if __name__ == "__main__":
    run_parts(argparse.ArgumentParser(description=__doc__), [edge_lists])
