"""The messages of proto/washledger/v1, declared here so that no compiler is needed.

A field is `NUMBER NAME TYPE`. After the type, `?` is optional, `*` repeated and `|` one of the message's
alternatives. Enums are read as their numbers, and a map as its pairs.
"""

import math
from typing import Any, TypeAlias

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from .refusal import Refusal

Message: TypeAlias = Any

MESSAGES = {
    "Entry": """1 event Event|, 2 header BlockHeader|, 3 genesis Genesis|, 4 setting Setting|,
        5 snapshot Snapshot|, 6 attachment Attachment|, 7 rejection Rejection|, 8 calibration Calibration|,
        9 key_change KeyChange|, 10 layout SavedLayout|, 11 rejected_run RejectedRun|,
        12 explanation Explanation|, 13 cosignatures Cosignatures|,
        15 informational bool""",
    "BlockHeader": """1 format uint32, 2 previous bytes, 3 body_entries uint32, 4 body_bytes uint32,
        5 body_hash bytes, 6 received int64, 7 source Source""",
    "Source": """1 channel string, 2 token string, 3 file_name string, 4 file_hash bytes, 5 import uint64,
        6 kafka KafkaPosition*, 7 passed_over Count*, 8 skipped uint64, 9 replaces uint64*""",
    "Count": "1 reason string, 2 rows uint64",
    "KafkaPosition": """1 topic string, 2 partition int32, 3 next_offset int64, 4 last_message bytes,
        5 topic_id bytes""",
    "Genesis": "1 verifier_key string",
    "KeyChange": "1 verifier_key string, 2 reason string, 3 old_key_signature bytes",
    "Cosignatures": "1 checkpoint string",
    "Explanation": "1 finding string, 2 tonnes string, 3 cases uint64, 4 reason string",
    "SavedLayout": "1 name string, 2 definition string",
    "StoredFile": "1 hash bytes, 2 bytes uint64",
    "Attachment": "1 target string, 2 name string, 3 description string, 4 file StoredFile",
    "Rejection": """1 reason string, 2 topic string, 3 partition int32, 4 offset int64, 5 file StoredFile,
        6 start uint64, 7 length uint64""",
    "RejectedRun": """1 topic string, 2 topic_id bytes, 3 partition int32, 4 offsets OffsetRange*,
        5 count uint32, 6 cause string, 7 bytes uint64, 8 hash bytes""",
    "OffsetRange": "1 first int64, 2 count uint32",
    "Event": """1 id string, 2 engine Engine|, 3 fleet_change FleetChange|, 4 install Install|,
        5 removal EngineNote|, 6 modification EngineNote|, 7 shop_visit EngineNote|, 8 cycle Cycle|,
        9 flight Flight|, 10 oooi Oooi|, 11 wash Wash|, 12 release Release|, 13 generator_run GeneratorRun|,
        14 trip Trip|, 15 trend Trend|, 16 utilization Utilization|, 17 void Void|, 18 wash_gain WashGain|,
        19 departure Departure|, 20 observation Observation|""",
    "Engine": "1 engine string, 2 at int64, 3 fleet string, 4 cycles_since_new uint32?",
    "FleetChange": "1 engine string, 2 at int64, 3 fleet string",
    "Install": "1 engine string, 2 at int64, 3 tail string, 4 position uint32",
    "EngineNote": "1 engine string, 2 at int64, 3 note string",
    "Cycle": "1 engine string, 2 takeoff int64, 3 landing int64, 4 hours string",
    "Flight": """1 tail string, 2 takeoff int64, 3 landing int64, 4 hours string, 5 flight string,
        6 origin string, 7 destination string""",
    "Oooi": """1 tail string, 2 phase int32, 3 at int64, 4 flight string, 5 origin string,
        6 destination string, 7 raw string""",
    "Wash": """1 engine string, 2 at int64, 3 location string, 4 release string, 5 on_wing bool?,
        6 closed_loop bool?, 7 components int32*""",
    "Release": "1 engine string, 2 at int64, 3 form string, 4 signed_by string",
    "GeneratorRun": "1 engine string, 2 at int64, 3 generator string, 4 seconds uint32?, 5 hours string",
    "Trip": "1 engine string, 2 at int64, 3 vehicle string, 4 distance string",
    "Trend": """1 engine string, 2 at int64, 3 egt_margin_c double?, 4 cruise_egt_c double?,
        5 cruise_fuel_flow_percent double?""",
    "WashGain": "1 engine string, 2 at int64, 3 tsfc_gain_percent double?, 4 model string",
    "Departure": """1 fleet string, 2 at int64, 3 flight string, 4 note string, 5 seconds double,
        6 fuel_kg double, 7 nox_kg double, 8 co_kg double, 9 hc_kg double""",
    "Observation": "1 tail string, 2 at int64, 3 position uint32, 4 engine string",
    "Utilization": "1 fleet string, 2 year int32, 3 cycles uint64, 4 hours string, 5 fuel_kg string",
    "Void": "1 target string, 2 reason string",
    "Setting": """1 id string, 2 year int32, 3 retired bool, 4 reason string, 5 sources Pair*,
        6 project Project|, 7 fleet Fleet|, 8 fuel Fuel|, 9 generator Generator|, 10 vehicle Vehicle|,
        11 location Location|, 12 acars AcarsFormat|""",
    "Pair": "1 key string, 2 value string",
    "Project": """1 name string, 2 edition string, 3 crediting_start string, 4 crediting_end string,
        5 young_engine_decay string, 6 discount string""",
    "Fleet": """1 airframe string, 2 engine_model string, 3 fuel string, 4 tsfc_gain_percent string,
        5 acfc uint32, 6 penetration_percent string, 7 utilization string, 8 fuel_model FuelModel,
        9 correlation Correlation, 10 certification Certification, 11 engines uint32""",
    "Certification": """1 engine string, 2 uid string, 3 fuel_flow_kg_s string*, 4 nox_g_kg string*,
        5 co_g_kg string*, 6 hc_g_kg string*, 7 minutes string*""",
    "FuelModel": """1 points FuelPoint*, 2 unit string, 3 engines uint32, 4 source string,
        5 approved_by string""",
    "FuelPoint": "1 hours string, 2 fuel string",
    "Correlation": "1 fuel_flow string, 2 cruise_egt string, 3 agreement string",
    "Fuel": "1 ncv string, 2 carbon string, 3 oxidation string, 4 density string, 5 co2 string",
    "Generator": "1 fuel string, 2 rate string",
    "Vehicle": "1 fuel string, 2 economy string",
    "Location": "1 round_trip string",
    "AcarsFormat": "1 label string, 2 pattern string, 3 phase string",
    "Snapshot": """1 figures Figures, 2 findings Finding*, 3 log_size uint64, 4 log_root bytes,
        5 revision uint32, 6 replaces bytes, 7 reason string, 8 rules uint32, 9 edition string,
        10 young_engine_decay string, 11 other_decay_reductions_t string,
        12 other_utilization_reductions_t string""",
    "Figures": """1 year int32, 2 baseline_t string, 3 project_t string, 4 reductions_t string,
        5 creditable_t uint64, 6 blocked bool, 7 fleets FleetFigures*""",
    "FleetFigures": """1 fleet string, 2 qualified bool, 3 washes uint64, 4 cycles_flown uint64,
        5 cycles_credited uint64, 6 cycles_over_cap uint64, 7 baseline_fuel_kg string,
        8 project_fuel_kg string, 9 baseline_t string, 10 engine_t string, 11 generator_t string,
        12 transport_t string, 13 reductions_t string""",
    "Finding": """1 code string, 2 severity string, 3 count uint64, 4 examples Example*, 5 message string,
        6 action string""",
    "Example": "1 subject string, 2 detail string, 3 event_ids string*",
    "Calibration": """1 fleet string, 2 method uint32, 3 log_size uint64, 4 fit_acfc bool, 5 reason string,
        6 tsfc_gain_percent string, 7 low_percent string, 8 high_percent string, 9 acfc uint32,
        10 acfc_low uint32, 11 acfc_high uint32, 12 drift_corrected bool, 13 washes uint64,
        14 washes_used uint64, 15 inputs_hash bytes, 16 inputs_bytes uint64""",
}


def _declare(message: Message, fields: str) -> None:
    if "|" in fields:
        message.oneof_decl.add(name="kind")
    for number, name, marked_type in map(str.split, fields.split(",")):
        field = message.field.add(name=name, number=int(number))
        type_name, mark = marked_type.rstrip("?*|"), marked_type[-1]
        field.label = field.LABEL_REPEATED if mark == "*" else field.LABEL_OPTIONAL
        if type_name in MESSAGES:
            field.type, field.type_name = field.TYPE_MESSAGE, f".washledger.v1.{type_name}"
        else:
            field.type = getattr(field, f"TYPE_{type_name.upper()}")
        if mark == "|":
            field.oneof_index = 0
        elif mark == "?":
            field.proto3_optional, field.oneof_index = True, len(message.oneof_decl)
            message.oneof_decl.add(name=f"_{name}")


def _entry_class() -> Message:
    file = descriptor_pb2.FileDescriptorProto(name="log.proto", package="washledger.v1", syntax="proto3")
    for name, fields in MESSAGES.items():
        _declare(file.message_type.add(name=name), fields)
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(file.SerializeToString())
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("washledger.v1.Entry"))


Entry = _entry_class()


def decode(stored: bytes) -> Message:
    try:
        return Entry.FromString(stored)
    except (DecodeError, UnicodeDecodeError):
        raise Refusal("it is not an Entry message") from None


def kind_of(message: Message) -> str:
    """An entry's kind, an event's type or a setting's table. Empty if this version does not know it."""
    return message.WhichOneof("kind") or ""


def plain(message: Message) -> dict[str, Any]:
    """The message as JSON values. Absent fields are left out, and bytes are in hexadecimal."""

    def convert(value: Any) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            return str(value)
        if isinstance(value, str | int | float):
            return value
        if isinstance(value, bytes):
            return value.hex()
        return plain(value) if hasattr(value, "DESCRIPTOR") else [convert(item) for item in value]

    return {
        field.name: convert(getattr(message, field.name))
        for field in message.DESCRIPTOR.fields
        if not field.has_presence or message.HasField(field.name)
    }
