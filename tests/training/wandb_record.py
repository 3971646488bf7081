"""Reading back the `.wandb` file of an offline run: protobuf records in LevelDB's log format."""

import json
import struct
from dataclasses import dataclass, field

from wandb.proto.wandb_internal_pb2 import Record

FILE_HEADER, BLOCK = 7, 32768
PIECE_HEADER = struct.Struct("<IHB")  # checksum, length, kind
WHOLE, LAST = 1, 4


@dataclass
class Run:
    group: str = ""
    sweep: str = ""
    exit_code: int | None = None
    config: dict = field(default_factory=dict)
    summary: dict = field(default_factory=dict)
    history: list = field(default_factory=list)


def records(content):
    position, pieces = FILE_HEADER, b""
    while position < len(content):
        if (left := -position % BLOCK) < PIECE_HEADER.size:
            position += left
        _, length, kind = PIECE_HEADER.unpack_from(content, position)
        position += PIECE_HEADER.size + length
        pieces += content[position - length : position]
        if kind in (WHOLE, LAST):
            yield Record.FromString(pieces)
            pieces = b""


def values(items):
    return {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}


def read_run(folder):
    [path] = folder.glob("wandb/offline-run-*/*.wandb")
    run = Run()
    for record in records(path.read_bytes()):
        if record.HasField("run"):
            run.group, run.sweep = record.run.run_group, record.run.sweep_id
            run.config |= values(record.run.config.update)
        elif record.HasField("history"):
            run.history.append(values(record.history.item))
        elif record.HasField("summary"):
            run.summary |= values(record.summary.update)
        elif record.HasField("exit"):
            run.exit_code = record.exit.exit_code
    return run
