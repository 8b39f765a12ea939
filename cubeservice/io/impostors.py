"""Files that stand where data should be, named for what they are."""

import re

from cubeservice.errors import FormatError
from cubeservice.io.sources import Source

_AGAIN = "Download the file again from its direct link."
_IMPOSTORS = (
    (rb"[\s\0]*\Z", f"is empty. {_AGAIN}"),
    (
        rb"version https://git-lfs",
        "is a Git LFS pointer, not the data. Run `git lfs pull`, or download the file itself.",
    ),
    (
        rb"(/annex/objects/|(\.\./)*\.git/annex/)",
        "is a git-annex pointer, not the data. Run `git annex get`.",
    ),
    (
        rb"(?is)\s*(<!--.*?-->\s*)*<(!doctype html|html|head|body|script|meta|title|h1)",
        f"is a saved HTML web page (an error or login page, perhaps), not data. {_AGAIN}",
    ),
    (rb"(?is)\s*(<\?xml[^>]*>\s*)?<error", f"is a server's XML error page, not data. {_AGAIN}"),
    (rb"\s*<[?\w]", f"is an XML or HTML page, not data. {_AGAIN}"),
    (rb'\s*(\[\s*)?\{\s*"', f"is JSON (a server's error page, perhaps), which cannot be read. {_AGAIN}"),
    (
        rb"(?i)\s*((error )?[45]\d\d:? )?(not found|forbidden|unauthorized|access denied|bad gateway"
        rb"|internal server error|service unavailable|too many requests)[^\n]*\s*\Z",
        f"is a server's error page, not data. {_AGAIN}",
    ),
    (rb"\xd0\xcf\x11\xe0", "is an old Excel (.xls) or Office file. Save it as .xlsx or .csv."),
    (rb"%PDF", "is a PDF document, not data. Save its table as .csv."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "is a picture, not data."),
    (
        rb"II[*+]\0|MM\0[*+]|DS[ABR][AB]\s|DSBB|DSRB",
        "is a GeoTIFF or Surfer grid. Run `gmt grdconvert` on it.",
    ),
    (rb"(?i)\s*ncols\s+\d+\s+nrows", "is an ESRI ASCII grid. Run `gmt grdconvert` on it."),
    (rb"MATLAB \d", "is a MATLAB file. Save the model as netCDF or as a table."),
    (rb"\x93NUMPY|PAR1", "is a NumPy or Parquet file. Save the model as netCDF or as a table."),
    (
        rb"7z\xbc\xaf|Rar!|\x1f\x9d|\x28\xb5\x2f\xfd",
        "is packed with 7z, rar, compress or zstd. Unpack it first.",
    ),
    (rb"netcdf \S+ \{", "is the text listing (CDL) of a netCDF file. Run `ncgen -o model.nc` on it."),
    (rb"(C|CD|CDF|\x89H?D?F?\r?\n?\x1a?)\Z", f"is truncated after its first bytes. {_AGAIN}"),
    (rb"\x89HDF(?!\r\n\x1a\n)", "is a netCDF-4 file damaged by a transfer in text mode. Copy it as binary."),
)


def refuse_impostor(source: Source) -> None:
    """Raise FormatError if the file is something other than data that can be read."""
    head = source.head[:4096] if source.head[:4096].strip(b" \t\r\n\0") else source.head
    for mark in (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"):
        if head.startswith(mark):
            head = head[len(mark) :].replace(b"\0", b"")
    for pattern, what in _IMPOSTORS:
        if re.match(pattern, head):
            raise FormatError(f"{source.label}: {what}")
