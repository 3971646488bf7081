"""A command that compiles every CUDA kernel for real GPUs, and prints its registers and memory.

Run it as `python -m wsparse.kernels.cuda.cubins`. Warp reports these figures only on a GPU, so they
are read from the compiled files, which are ELF.
"""

import struct
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import warp as wp

from wsparse.kernels.cuda.launching import THREADS, prepare

ARCHITECTURES = (75, 80, 90, 120)  # Turing, Ampere, Hopper, Blackwell
# In a cubin's section .nv.info: the form of an entry that has a payload, and two such entries.
_SIZED, _REGISTERS, _STACK_FRAME = 0x04, 0x2F, 0x11
_KERNEL_SUFFIX = "_cuda_kernel_forward"


class Needs(NamedTuple):
    """The registers and memory that one kernel uses on one architecture."""

    kernel: str
    architecture: int
    registers: int  # of a thread
    local_bytes: int  # of a thread: spilled registers, and arrays that could not stay in registers
    shared_bytes: int  # of a block


def kernel_modules() -> list[wp.Module]:
    """Each module under `wsparse.kernels` that holds a CUDA kernel."""
    package, modules = Path(__file__).parents[1], []
    for file in sorted(package.rglob("*.py")):
        parts = file.relative_to(package).with_suffix("").parts
        if "cuda" in parts:
            name = ".".join(("wsparse.kernels", *parts)).removesuffix(".__init__")
            import_module(name)
            modules.append(wp.get_module(name))  # it also knows the kernels that functions made
    return [module for module in modules if module.kernels]


def threads_of(module: wp.Module) -> int:
    """The threads in a block of its kernels: the usual number, or their package's `THREADS`."""
    package = import_module(module.name.partition(".cuda")[0] + ".cuda")
    return getattr(package, "THREADS", THREADS)


def needs_of(module: wp.Module, architecture: int) -> Iterator[Needs]:
    """Compile a module for `architecture`, and read each kernel's `Needs` from the cubin."""
    prepare(module)
    wp.set_module_options({"block_dim": threads_of(module)}, module)
    (cubin,) = wp.compile_aot_module(module, arch=architecture, use_ptx=False)
    sections = _sections(cubin.read_bytes())
    symbols = [
        _text(sections[".strtab"].content, name)
        for (name,) in struct.iter_unpack("<I20x", sections[".symtab"].content)
    ]
    values = {
        (attribute, symbols[symbol]): value
        for attribute, payload in _attributes(sections[".nv.info"].content)
        if attribute in (_REGISTERS, _STACK_FRAME)
        for symbol, value in struct.iter_unpack("<II", payload)
    }
    for symbol in sorted(name for attribute, name in values if attribute == _REGISTERS):
        shared = sections.get(f".nv.shared.{symbol}")
        name = symbol.removesuffix(_KERNEL_SUFFIX).rpartition("_")[0]  # without Warp's hash
        name = name.rpartition("__")[2]  # and without the function that made it
        sizes = values[_REGISTERS, symbol], values[_STACK_FRAME, symbol]
        yield Needs(name, architecture, *sizes, shared.size if shared else 0)


class _Section(NamedTuple):
    size: int
    content: bytes


def _sections(elf: bytes) -> dict[str, _Section]:
    table, entry_size, count, names = struct.unpack_from("<Q10xHHH", elf, 0x28)
    headers = [struct.unpack_from("<I20xQQ", elf, table + i * entry_size) for i in range(count)]
    return {
        _text(elf, headers[names][1] + name): _Section(size, elf[start : start + size])
        for name, start, size in headers
    }


def _attributes(info: bytes) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start < len(info):
        form, attribute, size = struct.unpack_from("<BBH", info, start)
        stop = start + 4 + (size if form == _SIZED else 0)
        yield attribute, info[start + 4 : stop]
        start = stop


def _text(data: bytes, start: int) -> str:
    return data[start : data.index(0, start)].decode()


def main() -> None:
    targets = " / ".join(f"sm_{architecture}" for architecture in ARCHITECTURES)
    print(f"| kernel | registers ({targets}) | spilled bytes | shared bytes |\n|---|---|--:|--:|")
    for module in kernel_modules():
        for needs in zip(*(needs_of(module, each) for each in ARCHITECTURES), strict=True):
            registers = " / ".join(str(each.registers) for each in needs)
            local = max(each.local_bytes for each in needs)
            shared = max(each.shared_bytes for each in needs)
            print(f"| `{needs[0].kernel}` | {registers} | {local} | {shared:,} |", flush=True)


if __name__ == "__main__":
    main()
