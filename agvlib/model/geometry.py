"""Leg geometry: how many metres of a trip lie in the apron, the transport area and the blocks."""

from collections.abc import Sequence

import numpy as np

from agvlib.model.instance import Instance


def metres_matrix(instance: Instance, ids: Sequence[str]) -> np.ndarray:
    """Return the metres ``[from, to, area]`` between the locations `ids`.

    One more row and column, of zeros, stand for the dummy node. A leg with neither coordinates
    nor a row of `distances` is one that no AGV can drive (see `validation`), and is left at zero.
    """
    places = [instance.location_by_id[name] for name in ids]
    x = np.array([place.x_m for place in places], dtype=float)
    y = np.array([place.y_m for place in places], dtype=float)
    near, far = instance.layout.apron_m, instance.layout.apron_m + instance.layout.transport_m
    depth = np.column_stack(
        [np.maximum(near - y, 0), np.clip(y, near, far), np.maximum(y - far, 0)]
    )

    metres = np.zeros((len(ids) + 1, len(ids) + 1, 3))
    for a in range(len(ids)):
        row = np.abs(depth - depth[a])  # straight along y
        turns = x != x[a]  # these go out to the transport area, along it, and in again
        row[turns, 0::2] = depth[turns, 0::2] + depth[a, 0::2]
        row[:, 1] += np.abs(x - x[a])
        metres[a, :-1] = np.nan_to_num(row)

    index = {name: i for i, name in enumerate(ids)}
    for (origin, destination), given in instance.given_metres.items():
        if origin != destination and origin in index and destination in index:
            metres[index[origin], index[destination]] = given
    return metres
