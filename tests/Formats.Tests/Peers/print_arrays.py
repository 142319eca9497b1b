"""Prints each array of a .npz or .mat file as NAME|SHAPE|VALUES, with the last axis fastest."""

import sys
from typing import Any

import h5py
import numpy as np
import scipy.io


def from_hdf5(dataset: Any) -> Any:
    array = np.zeros(dataset[()]) if "MATLAB_empty" in dataset.attrs else dataset[()].T
    if dataset.attrs["MATLAB_class"] == b"char":
        return np.array(array.tobytes().decode("utf-16-le"))
    return array["real"] + 1j * array["imag"] if array.dtype.names else array


path = sys.argv[1]
if path.endswith(".npz"):
    arrays = dict(np.load(path))
elif h5py.is_hdf5(path):
    assert h5py.File(path).id.get_create_plist().get_version()[0] == 0, "older MATLABs need the first superblock"
    arrays = {name: from_hdf5(dataset) for name, dataset in h5py.File(path).items()}
else:
    arrays = {name: array for name, array in scipy.io.loadmat(path).items() if not name.startswith("__")}

for name, array in arrays.items():
    if array.dtype.kind == "U":
        print(name, "text", "".join(array.flat), sep="|")
    else:
        values = " ".join(f"{value.real:.17g} {value.imag:.17g}" for value in array.astype(complex).flat)
        print(name, " ".join(map(str, array.shape)), values.replace("nan", "NaN"), sep="|")
