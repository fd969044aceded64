"""Parse an R file into its objects, within the limits on size."""

import struct
import warnings
from collections.abc import Callable
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, parse_data

from cpce_core.intake import limits

# What starts a text in the file: one in ASCII, UTF-8 or Latin-1, and a missing one.
_TEXT_MARKS = (b"\x00\x04\x00\x09\x00", b"\x00\x00\x80\x09\x00", b"\x00\x00\x40\x09\x00", b"\x09\xff\xff\xff\xff")
_USUAL_STARTS = (b"X\n", b"RDX2\nX\n", b"RDX3\nX\n")
_TEXT = 9
# What the library needs for each element while it unfolds a sequence, or turns numbers into text.
_BYTES_FOR_NUMBER, _BYTES_FOR_TEXT = 40, 400


def parse(data: bytes) -> RObject:
    """The one object of an .rds file, or the list of those in a workspace."""
    limits.check_r_texts(sum(map(data.count, _TEXT_MARKS)))
    unfolders = _measured_unfolders(len(data))
    start = next((start for start in _USUAL_STARTS if data.startswith(start)), None)
    with warnings.catch_warnings(action="ignore"):
        if start is None or (parser := _quick_parser()) is None:
            return parse_data(data, altrep_constructor_dict=unfolders).object
        body = memoryview(data)[len(start) :]
        return parser(body, expand_altrep=True, altrep_constructor_dict=unfolders).parse_all().object


def _measured_unfolders(file_size: int) -> dict[bytes, Callable[[RObject], Any]]:
    """R stores 1:n as three numbers, and as.character(x) as x."""
    unfolded = 0

    def measured(kind: bytes) -> Callable[[RObject], Any]:
        def unfold(state: RObject) -> Any:
            nonlocal unfolded
            if kind.startswith(b"compact"):
                limits.check_shape(int(state.value[0]), 1)
                unfolded += _BYTES_FOR_NUMBER * int(state.value[0])
            elif kind == b"deferred_string":
                unfolded += _BYTES_FOR_TEXT * len(state.value[0].value)
            limits.check_table_size(unfolded, file_size)
            return DEFAULT_ALTREP_MAP[kind](state)

        return unfold

    return {kind: measured(kind) for kind in DEFAULT_ALTREP_MAP}


def _quick_parser() -> Any:
    """The library's parser with a short cut for texts, on which it is slow. None if its insides have moved."""
    try:
        from rdata.parser._xdr import ParserXDR
    except ImportError:
        return None

    class QuickParser(ParserXDR):
        def _parse_vector_value(self, *context: Any, **more: Any) -> list[RObject]:
            elements: list[RObject] = []
            kinds: dict[int, Any] = {}
            for _ in range(self.parse_int()):
                start = self.file.tell()
                flags, length = struct.unpack(">ii", self.file.read(8).ljust(8))
                if flags in kinds:
                    elements.append(RObject(kinds[flags], self.file.read(length) if length >= 0 else None, None))
                    continue
                self.file.seek(start)
                elements.append(self.parse_R_object(*context, **more))
                if flags & 0xFF == _TEXT and elements[-1].attributes is None:
                    kinds[flags] = elements[-1].info
            return elements

    return QuickParser
