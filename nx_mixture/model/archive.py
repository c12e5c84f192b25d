"""Arrays in a zip archive, checked as they are read."""

import io
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array


@dataclass(frozen=True)
class Shelf:
    """The arrays of one result in the zip."""

    archive: zipfile.ZipFile
    prefix: str = ""

    def inside(self, folder: str) -> "Shelf":
        return Shelf(self.archive, f"{self.prefix}{folder}/")

    def put(self, name: str, array: Any) -> None:
        if sparse.issparse(array):
            self.put(f"{name}.starts", array.indptr.astype(np.int64))
            self.put(f"{name}.columns", array.indices.astype(np.int32))
            name, array = f"{name}.values", array.data
        with self.archive.open(f"{self.prefix}{name}.npy", "w", force_zip64=True) as member:
            np.save(member, np.ascontiguousarray(array), allow_pickle=False)

    def array(self, name: str, *shape: int | None, kind: type = float, least: float = 0) -> Array:
        """An array of the expected shape, where None is any length."""
        # Reading it whole verifies its checksum.
        member = io.BytesIO(self.archive.read(f"{self.prefix}{name}.npy"))
        np.lib.format.read_magic(member)
        found, _, dtype = np.lib.format.read_array_header_1_0(member)
        fits = all(want in (None, got) for want, got in zip(shape, found, strict=True))
        if not fits or dtype.newbyteorder("=") != kind:
            raise ValueError(f"{name} is {dtype} of shape {found}")
        array: Array = np.frombuffer(member.read(), dtype).reshape(found).astype(kind)
        if not (np.isfinite(array).all() and (array >= least).all()):
            raise ValueError(f"{name} has impossible values")
        return array

    def table(self, name: str, rows: int, columns: int) -> sparse.csr_array:
        starts = self.array(f"{name}.starts", rows + 1, kind=np.int64)
        indices = self.array(f"{name}.columns", starts[-1], kind=np.int32)
        if starts[0] or (np.diff(starts) < 0).any() or (indices >= columns).any():
            raise ValueError(f"{name} has impossible places")
        values = self.array(f"{name}.values", starts[-1])
        return sparse.csr_array((values, indices, starts), shape=(rows, columns))
