"""Saves the capture of Counted.cs into the current folder, in each way that NumPy, SciPy and h5py offer."""

from typing import Any

import h5py
import numpy as np
import scipy.io
from numpy.typing import NDArray

Arrays = dict[str, Any]


def counted(*shape: int) -> NDArray[np.complex128]:
    index = np.arange(np.prod(shape)).reshape(shape)
    return np.asarray(index - 1j * (index + 0.5))


def save_v73(name: str, arrays: Arrays, chunk: int | None = None, latest: bool = False) -> None:
    """Lays the file out as MATLAB does: axes reversed, at least two of them, and complex values as pairs."""
    with h5py.File(name, "w", userblock_size=512, libver=("v110" if latest else "earliest", "v110")) as file:
        for key, array in arrays.items():
            stored = np.atleast_2d(array).T.astype(complex if np.iscomplexobj(array) else float, order="C")
            if np.iscomplexobj(array):
                stored = stored.view([("real", float), ("imag", float)])
            chunks = chunk and tuple(min(chunk, length) for length in stored.shape)
            dataset = file.create_dataset(key, data=stored, chunks=chunks, compression="gzip" if chunk else None)
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    with open(name, "r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


capture: Arrays = {
    "y": counted(5, 4, 2, 7),
    "surface": np.arange(5 * 4 * 6).reshape(5, 4, 6) % 11,
    "combiners": counted(5, 4, 2, 3),
    "precoders": counted(4, 8),
    "pilots_in_frame": 4 - np.arange(5),
    "time_s": np.arange(20).reshape(5, 4) / 8,
}
narrow = {"y": "c8", "surface": "u1", "combiners": "c8", "precoders": "c8", "pilots_in_frame": "i2", "time_s": "f2"}
fortran: Arrays = {key: np.asfortranarray(array) for key, array in capture.items()}
big_endian: Arrays = {key: array.astype(">" + narrow[key]) for key, array in capture.items()}

np.savez("stored.npz", **capture)
np.savez_compressed("deflated.npz", **capture)
np.savez("fortran.npz", **fortran)
np.savez_compressed("fortran-deflated.npz", **fortran)
np.savez("narrow-big-endian.npz", **big_endian)
scipy.io.savemat("plain.mat", capture)
scipy.io.savemat("compressed.mat", capture, do_compression=True, oned_as="column")
save_v73("contiguous.mat", capture)
save_v73("chunked.mat", capture, chunk=3)
# With so many arrays and chunks, the links go into a fractal heap and an index of chunks gets pages.
save_v73("latest.mat", {f"a{n}": counted((1000, 1100, 2)[min(n, 2)]) for n in range(12)}, chunk=1, latest=True)
for version, (key, array) in enumerate(fortran.items()):
    with open(f"{key}.npy", "wb") as lone:
        np.lib.format.write_array(lone, array, version=(1 + version % 3, 0))

np.savez("objects.npz", **{**capture, "y": np.array([{}, []], dtype=object)})
scipy.io.savemat("struct.mat", {"capture": capture})
