"""Files with the traits of other programs' output, built byte by byte."""

import struct

import numpy as np

VALUES = [1.5, -2.25, 100, 0.5]
FIELDS = {
    "fldr": (9, "i"), "cdp": (21, "i"), "trid": (29, "h"), "offset": (37, "i"), "gelev": (41, "i"),
    "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"),
    "counit": (89, "h"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"),
    "cdpx": (181, "i"), "cdpy": (185, "i"), "iline": (189, "i"), "xline": (193, "i"),
    "d1": (181, "f"), "f1": (185, "f"), "d2": (189, "f"), "f2": (193, "f"),
    # The first extension.
    "esx": (337, "d"), "egx": (353, "d"), "ens": (377, "I"), "edt": (385, "d"), "blocks": (397, "H"),
    # The binary header.
    "hdt": (3217, "H"), "hns": (3221, "H"), "code": (3225, "H"), "sorting": (3229, "H"),
    "long": (3269, "I"), "fine": (3273, "d"), "word": (3297, "I"), "rev": (3501, "B"),
    "minor": (3502, "B"), "texts": (3505, "h"), "extra": (3507, "I"), "extra21": (3507, "H"),
    "count": (3513, "Q"), "first": (3521, "Q"), "trailers": (3529, "i"),
}  # fmt: skip
KINDS = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4", 11: "u2"}
KINDS |= {12: "u8", 15: "u3", 16: "u1"}


def packed(block, order, fields):
    block = bytearray(block)
    for name, value in fields.items():
        byte, kind = FIELDS[name]
        struct.pack_into(order + kind, block, byte - 1, value if kind in "fd" else round(value))
    return bytes(block)


def ibm(value):
    exponent = int(np.floor(np.log2(abs(value)) / 4)) + 1 if value else -64
    return int(value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) * 16.0 ** (6 - exponent))


def trace(values=VALUES, order=">", code=5, extensions=0, **fields):
    if code in (7, 15):
        endian = "big" if order == ">" else "little"
        body = b"".join(int(each).to_bytes(3, endian, signed=code == 7) for each in values)
    elif code == 1:
        body = np.array([ibm(each) for each in values], order + "u4").tobytes()
    else:
        body = np.array(values, order + KINDS[code]).tobytes()
    names = [b"SEG00001", b"PRIVATE1"][:extensions]
    header = bytes(240) + b"".join(bytes(232) + name for name in names)
    return packed(header, order, {"ns": len(values) % 65536} | fields) + body


def stanza(text, page="ascii"):
    return text.ljust(3200).encode(page)


def head(order=">", **fields):
    usual = {"hdt": 4000, "hns": 4, "code": 5}
    return packed(stanza("C 1 A TEST", "cp037") + bytes(400), order, usual | fields)
