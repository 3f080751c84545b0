"""Which reader a file needs. Its first bytes decide, as extensions are often wrong."""

import re

from ecglab.errors import InputError
from ecglab.io.recording import Recording
from ecglab.io.request import Request

_EXPORT, _UNPACK = "Export the samples as CSV or EDF.", "Unpack it, and name the recording inside."
_PICTURE = "ecglab needs the samples, not a picture of them. Export the ECG as CSV or EDF."
_FOREIGN = {
    rb"%PDF": ("a PDF document", _PICTURE),
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\x00|MM\x00\*": ("an image", _PICTURE),
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": ("a compressed archive", _UNPACK),
    rb"\xd0\xcf\x11\xe0": ("an old or password-protected Office file", "Save it as plain .xlsx or as CSV."),
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file", "Save it again with save -v7."),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"PAR1": ("a Parquet table", _EXPORT),
    rb"RIFF|fLaC|ID3": ("a sound or video file", _EXPORT),
    rb".{128}DICM": ("a DICOM file", _EXPORT),
    rb"\x80[\x02-\x05]": ("a pickle, which could run code and is never opened", "Save the samples as .npy or CSV."),
    rb"(\xef\xbb\xbf)?\s*<(\?xml|![Dd][Oo][Cc]|html|HTML)": ("an XML file or a web page", _EXPORT),
    rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*\"|\[\s+[-\d\[]|\[\[|\[-?[\d.]+,": ("JSON", _EXPORT),
}


def read_file(request: Request) -> Recording:
    with request.path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise InputError(f"{request.name} is empty. Copy or export it again.")
    suffix = request.path.suffix.lower()
    is_edf = start.startswith(b"\xffBIOSEMI") or (start.startswith(b"0       ") and not re.search(rb"[\r\n]", start))
    for pattern, (kind, cure) in _FOREIGN.items():
        if not is_edf and re.match(pattern, start, re.DOTALL):
            raise InputError(f"{request.name} is not a recording that ecglab reads: it is {kind}. {cure}")
    # Each reader is imported on use, so that a WFDB record does not wait for the others.
    if is_edf or suffix in (".edf", ".bdf"):
        from ecglab.io.edf_files import read_edf as reader
    elif start.startswith(b"PK\x03\x04"):
        from ecglab.io.workbooks import read_workbook as reader
    elif start.startswith(b"\x93NUMPY") or suffix == ".npy":
        from ecglab.io.array_files import read_npy as reader
    elif start.startswith(b"MATLAB 5") or (suffix == ".mat" and b"\0" in start):
        from ecglab.io.array_files import read_mat as reader
    else:
        from ecglab.io.text_files import read_text as reader
    return reader(request)
