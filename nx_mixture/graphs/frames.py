"""Tables of pandas, polars and Arrow."""

import sys
from typing import Any


def is_table(value: object) -> bool:
    """Whether it is a DataFrame, without importing pandas for those who do not use it."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def as_pandas(value: Any) -> Any:
    """A table of polars or Arrow as a DataFrame, and anything else as it is."""
    package, kind = type(value).__module__.partition(".")[0], type(value).__name__
    if package == "pyarrow" and kind in ("Table", "RecordBatch"):
        return value.to_pandas()
    if package != "polars" or kind != "DataFrame":
        return value
    import pandas as pd

    table = pd.DataFrame(value.to_dict(as_series=False))  # its own to_pandas needs pyarrow
    for name, dtype in value.schema.items():
        if isinstance(dtype, sys.modules["polars"].Enum):
            table[name] = pd.Categorical(table[name], dtype.categories.to_list(), ordered=True)
    return table
