"""Refuses the encodings that protobuf libraries read in different ways."""

import re
from io import BytesIO

from google.protobuf.descriptor import FieldDescriptor

from .refusal import Refusal, require
from .schema import MESSAGES, Message, decode

_VARINT, _FIXED_64, _BYTES, _GROUP, _GROUP_END, _FIXED_32 = range(6)
_PACKED = re.compile(r"(\w+) u?int\d+\*")
_WIRE_TYPES = {
    FieldDescriptor.TYPE_DOUBLE: _FIXED_64,
    FieldDescriptor.TYPE_STRING: _BYTES,
    FieldDescriptor.TYPE_BYTES: _BYTES,
    FieldDescriptor.TYPE_MESSAGE: _BYTES,
}


def decode_strictly(stored: bytes) -> Message:
    """The library alone skips a known field of the wrong wire type, and cuts a number to 64 bits."""
    entry = decode(stored)
    entry.DiscardUnknownFields()
    # Nearly every entry is just as the library would write it, and needs no slower look.
    if entry.SerializeToString() != stored:
        _check_fields(stored, entry.DESCRIPTOR)
    return entry


def _check_fields(data: bytes, descriptor: Message) -> None:
    stream, groups = BytesIO(data), 0
    while stream.tell() < len(data):
        number, wire_type = divmod(_varint(stream), 8)
        field = None if groups else descriptor.fields_by_number.get(number)
        groups += (wire_type == _GROUP) - (wire_type == _GROUP_END)
        if wire_type == _VARINT:
            _varint(stream)
        size = _varint(stream) if wire_type == _BYTES else {_FIXED_64: 8, _FIXED_32: 4}.get(wire_type, 0)
        content = stream.read(size)
        if field is None:
            continue
        if wire_type == _BYTES and field.name in _PACKED.findall(MESSAGES[descriptor.name]):
            packed = BytesIO(content)
            while packed.tell() < len(content):
                _varint(packed)
            continue
        expected = _WIRE_TYPES.get(field.type, _VARINT)
        require(wire_type == expected, f"its field {field.name} has the wrong wire type")
        if field.message_type:
            _check_fields(content, field.message_type)


def _varint(stream: BytesIO) -> int:
    number = 0
    for shift in range(0, 64, 7):
        byte = int.from_bytes(stream.read(1), "big")
        number |= (byte & 0x7F) << shift
        if byte < 0x80 and number < 1 << 64:
            return number
    raise Refusal("it has a number of over 64 bits")
