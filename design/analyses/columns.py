"""Tables whose columns the user has named."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def side_by_side(*parts: "pd.DataFrame") -> "pd.DataFrame":
    """A name that an earlier column has taken gets a trailing underscore."""
    import pandas as pd

    table, names = pd.concat([part.reset_index(drop=True) for part in parts], axis=1), list[str]()
    for name in map(str, table.columns):
        while name in names:
            name += "_"
        names.append(name)
    return table.set_axis(names, axis=1)
