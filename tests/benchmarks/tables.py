"""The command line that the benchmarks share."""

import pandas as pd


def run_parts(parser, parts, with_mean=False):
    """Run the chosen parts, each of which yields (name, figures), and print a table for each."""
    by_name = {part.__name__: part for part in parts}
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(by_name)}; by default all")
    args = parser.parse_args()
    for part in [by_name[name] for name in args.parts] or parts:
        print(f"\n{part.__name__}: {part.__doc__}")
        try:
            rows = [{"case": name, **figures} for name, figures in part(args)]
        except FileNotFoundError as error:
            print(f"skipped: {error.filename} is missing")
            continue
        table = pd.DataFrame(rows).groupby("case", sort=False).mean().rename_axis(None)
        if with_mean:
            table.loc["mean"] = table.mean()
        print(table.round(3).to_string(), flush=True)
