"""Tables that are in memory already, whichever library holds them, as pandas DataFrames."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd
import pyarrow as pa

from natality.errors import InputError

FROM_ARRAYS = "Arrays of ages and rates go in together, as in natality.fit(natality.Schedules(rates, ages))."


@runtime_checkable
class ArrowTable(Protocol):
    """Any table with Arrow's stream interface: polars, pyarrow, DuckDB and others."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Frame = pd.DataFrame | pd.Series | ArrowTable | Mapping[Any, Any] | Sequence[Mapping[str, Any]]


def as_frame(source: Any) -> pd.DataFrame | None:
    """The source as a DataFrame, or None if it is no table in memory."""
    try:
        if isinstance(source, pd.DataFrame | pd.Series) or _is_records(source):
            return pd.DataFrame(source)
        if isinstance(source, Mapping):
            by_age = source and all(map(np.isscalar, source.values()))
            return pd.Series(source).rename_axis("age").reset_index(name="") if by_age else pd.DataFrame(dict(source))
        if hasattr(type(source), "collect_schema") and hasattr(type(source), "collect"):  # a lazy polars frame
            source = source.collect()
        if isinstance(source, ArrowTable):
            return pa.table(source).to_pandas()
    except (ValueError, TypeError, pa.ArrowException) as error:
        raise InputError(f"The {type(source).__name__} is not a table of columns of one length ({error}).") from None
    return None


def _is_records(source: Any) -> bool:
    if isinstance(source, np.ndarray):
        return source.dtype.names is not None
    return isinstance(source, list | tuple) and bool(source) and all(isinstance(row, Mapping) for row in source)
