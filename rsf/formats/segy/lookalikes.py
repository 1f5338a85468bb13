"""Names for the files that are mistaken for SEG-Y."""

import re

_CONVERT = "which SIGMA does not read; convert it to SEG-Y"
_SIGNATURES = {
    rb"\x55\x3a.\x00|\x3a\x55\x00": f"a SEG-2 file, {_CONVERT}",
    rb"[ \d]{4}SD\d\.\d": f"a SEG-D file, {_CONVERT}",
    rb"[ \d]{4}SY\d\.\d": "SEG-Y behind a tape label; remove that with tail -c +129",
    rb"\d{6}[DRQM][ \x00][\w ]{5}|MS\x03": f"a miniSEED file, {_CONVERT}",
    rb"VBS\x00|VCS\x00": f"a ZGY file, {_CONVERT}",
    rb"[ \d]{4}V1\.00RECORD": f"a DLIS file, {_CONVERT}",
    rb"\x1f\x8b\x08": "compressed with gzip; unpack it first",
    rb"BZh\d1AY": "compressed with bzip2; unpack it first",
    rb"\xfd7zXZ": "compressed with xz; unpack it first",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    rb"PK\x03\x04": "a zip archive; unpack it first",
    rb".{257}ustar": "a tar archive; unpack it first",
    rb"\x89HDF": f"an HDF5 file, {_CONVERT}",
    rb"CDF[\x01\x02\x05]": f"a netCDF file, {_CONVERT}",
    rb"MATLAB \d": f"a MATLAB file, {_CONVERT}",
    rb"\x93NUMPY": "a NumPy file; use ReadNumpy",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]": "a picture",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the file again",
    rb"GOCAD ": "a GOCAD file",
    rb"(?i)(\s*#[^\n]*\n)*\s*~V": "a LAS file; use ReadLas",
    rb"[^\x00]*\sin=\"": "an RSF header, which commands read as it is",
}
# SEG-D starts with decimal digits, two in a byte: the file's number, the format, 12 digits of
# constants, the year, a count of blocks, and the day and hour.
_SEG_D = re.compile(
    r"(\d{4}|ffff)([089]0(15|22|24|36|38|42|44|48|58|80)|0200).{12}\d\d.(?!000)[0-3]\d\d[0-2]\d"
)


def other_format(head: bytes) -> str:
    """What a file that starts so is, and what to do with it; empty if it is nothing known."""
    for signature, description in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return description
    return f"a SEG-D file, {_CONVERT}" if _SEG_D.match(head[:16].hex()) else ""
