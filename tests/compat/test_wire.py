"""Every field and enum value of a release's schema keeps its name, number and type."""
from pathlib import Path

from google.protobuf.descriptor_pb2 import FileDescriptorSet

from comparison import lost
from versions import TODAY, output_of


def members(scope, messages, enums):
    for enum in enums:
        yield from ((f"{scope}.{enum.name}.{value.name}", value.number) for value in enum.value)
    for message in messages:
        name = f"{scope}.{message.name}"
        for field in message.field:
            group = message.oneof_decl[field.oneof_index].name if field.HasField("oneof_index") else None
            yield f"{name}.{field.name}", (field.number, field.type, field.type_name, field.label, group)
        yield from members(name, message.nested_type, message.enum_type)


def schema(version):
    folder = version.source / "proto" / "schema"
    output_of("protoc", "--descriptor_set_out=schema", f"-I{folder}", *folder.glob("*.proto"))
    return {(file.name, name): value
            for file in FileDescriptorSet.FromString(Path("schema").read_bytes()).file
            for name, value in members(file.package, file.message_type, file.enum_type)}


def test_fields(release):
    assert lost(schema(release), schema(TODAY)) == {}
