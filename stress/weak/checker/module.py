"""Compiles the library and the programs into one module of LLVM 14's text form, for a checker.

GenMC needs every load to have the size of the store that it reads, and knows no memcpy, memset or
floating-point memory. So structs are copied and cleared field by field before they are optimised.
"""

import re
import subprocess
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from os import sched_getaffinity
from pathlib import Path

WEAK = Path("stress/weak")
# runtime.c stands in for the rest of thread/, and for what it defines of the other folders.
LIBRARY = [
    *("platform/*.c", "hash/bytes.c", "thread/hazard.c", "slot/*.c", "engines/*.c", "map/*.c"),
    *("memory/*.c", "table/*.c", "reclaim/*.c", "resize/*.c", "access/*.c", "api/*.c"),
]
FLAGS = [
    *("-std=c11", "-O1", "-Xclang", "-disable-llvm-passes", "-Xclang", "-disable-lifetime-markers"),
    *("-fno-discard-value-names", "-fno-strict-aliasing"),
    *("-D_GNU_SOURCE", "-DROOST_STRESS", "-DROOST_PORTABLE_TAGS"),
    *("-Iinclude", "-Isrc", f"-I{WEAK}/checker", "-include", "prelude.h"),
]
# None of these passes widens, narrows or merges accesses to memory that threads share.
SIMPLIFY = "function(sroa,early-cse,simplifycfg,sroa,early-cse,adce)"
OPTIMISE = f"function(lower-expect),cgscc(inline,{SIMPLIFY}),globaldce"

NAMED_TYPE = re.compile(r"^(%[\w.]+) = type (<?\{.*\}>?)$", re.MULTILINE)
ARRAY_OR_VECTOR = re.compile(r"[\[<](\d+) x (.*)[\]>]")
CAST = re.compile(r"  (%[\w.]+) = bitcast (.+)\* %[\w.]+ to i8\*")
CONSTANT_CAST = re.compile(r"bitcast \((.+)\* @")
MEMORY_CALL = re.compile(r"  call void @llvm\.(memcpy|memset)\.[\w.]+\((.*), i1 false\)(.*)")
VARIABLE = re.compile(r"  (%[\w.]+) = alloca (.+), align (\d+)$")
BY_VALUE = re.compile(r"byval\((%[\w.]+)\) align \d+ (%[\w.]+)")
FLOAT_LOAD = re.compile(r" *(%[\w.]+) = load (float|double), \w+\* (%[\w.]+)(.*)")
FLOAT_STORE = re.compile(r" *store (float|double) ([^,]+), \w+\* (%[\w.]+)(.*)")
SMALL_VARIABLE_BYTES = 512
INTEGER_OF = {"float": "i32", "double": "i64"}


def run(*command: str | Path, text: str | None = None) -> str:
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def split_list(text: str) -> list[str]:
    """Splits at the commas that are in no bracket."""
    items = [""]
    depth = 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]


class Types:
    """The layout of a module's types, on a target whose scalars are aligned to their size."""

    def __init__(self, module: str) -> None:
        self.bodies: dict[str, str] = dict(NAMED_TYPE.findall(module))

    def members(self, kind: str) -> list[str] | None:
        body = self.bodies.get(kind, kind)
        if array := ARRAY_OR_VECTOR.fullmatch(body):
            return [array[2]] * int(array[1])
        return split_list(body.strip("<>")[1:-1]) if body.endswith(("}", ">")) else None

    def fields(self, kind: str, path: str = "i32 0") -> Iterator[tuple[str, str]]:
        """The type of each scalar in a type, and the indices that lead to it."""
        members = self.members(kind)
        if members is None:
            yield kind, path
        for index, member in enumerate(members or []):
            yield from self.fields(member, f"{path}, i32 {index}")

    def alignment(self, kind: str) -> int:
        return max((self.size(field) for field, _ in self.fields(kind)), default=1)

    def size(self, kind: str) -> int:
        members = self.members(kind)
        if members is None:
            return 8 if kind.endswith("*") else int(INTEGER_OF.get(kind, kind)[1:]) // 8
        size = 0
        for member in members:
            size += -size % self.alignment(member) + self.size(member)
        return size + -size % self.alignment(kind)


class FieldByField(Types):
    """Writes, for each type, the functions that take the place of memcpy and memset."""

    def __init__(self, module: str) -> None:
        super().__init__(module)
        self.names: dict[tuple[str, str], str] = {}

    def name(self, operation: str, kind: str) -> str:
        return self.names.setdefault((operation, kind), f"@{operation}.fields.{len(self.names)}")

    def definition(self, operation: str, kind: str) -> Iterator[str]:
        copies = operation == "memcpy"
        parameters = f"i8* %to, {'i8*' if copies else 'i8'} %from, i64 %size"
        yield f"define internal void {self.name(operation, kind)}({parameters}) alwaysinline {{"
        yield f"%whole = icmp eq i64 %size, {self.size(kind)}"
        yield "br i1 %whole, label %fields, label %words"
        yield f"words: call void @checker_{'copy' if copies else 'fill'}({parameters})"
        yield "ret void"
        yield f"fields: %target = bitcast i8* %to to {kind}*"
        if copies:
            yield f"%source = bitcast i8* %from to {kind}*"
        else:
            yield "%byte = zext i8 %from to i64"
            yield f"%bytes = mul i64 %byte, {0x0101010101010101}"
        for number, (field, path) in enumerate(self.fields(kind)):
            yield f"%to{number} = getelementptr {kind}, {kind}* %target, {path}"
            if copies:
                yield f"%from{number} = getelementptr {kind}, {kind}* %source, {path}"
                yield f"%value{number} = load {field}, {field}* %from{number}"
            elif field in INTEGER_OF:
                yield f"%bits{number} = {conversion(INTEGER_OF[field])}"
                yield f"%value{number} = bitcast {INTEGER_OF[field]} %bits{number} to {field}"
            else:
                yield f"%value{number} = {conversion(field)}"
            yield f"store {field} %value{number}, {field}* %to{number}"
        yield "ret void }"


def conversion(field: str) -> str:
    operation = "inttoptr" if field.endswith("*") else "bitcast" if field == "i64" else "trunc"
    return f"{operation} i64 %bytes to {field}"


def copied_type(pointers: list[str], casts: dict[str, str]) -> str:
    """The type that the operands of a memcpy or memset were cast from, a struct for choice."""
    kinds = []
    for pointer in pointers:
        if constant := CONSTANT_CAST.search(pointer):
            kinds.append(constant[1])
        elif (name := pointer.split()[-1]) in casts:
            kinds.append(casts[name])
    return min(kinds, key=lambda kind: not kind.startswith("%"), default="i64")


def small_variable(types: Types, line: str) -> re.Match[str] | None:
    variable = VARIABLE.match(line)
    return variable if variable and types.size(variable[2]) <= SMALL_VARIABLE_BYTES else None


def copy_arguments(module: str) -> Iterator[str]:
    """Has a function that takes a struct by value copy it, or inlining would add a memcpy."""
    types = Types(module)
    copying: list[str] = []
    for line in module.splitlines():
        if line.startswith("define "):
            for kind, name in BY_VALUE.findall(line):
                copying += [
                    f"  {name} = alloca {kind}, align 8",
                    f"  {name}.to = bitcast {kind}* {name} to i8*",
                    f"  {name}.from = bitcast {kind}* {name}.given to i8*",
                    f"  call void @llvm.memcpy.p0i8.p0i8.i64"
                    f"(i8* {name}.to, i8* {name}.from, i64 {types.size(kind)}, i1 false)",
                ]
            line = BY_VALUE.sub(r"\2.given", line)
        elif " = alloca " not in line and line != "entry:":
            yield from copying
            copying = []
        yield re.sub(r"byval\(%[\w.]+\)", "", line)


def expand_structs(module: str) -> Iterator[str]:
    """Also clears each small variable, as GenMC refuses to load a field that was never set."""
    helpers = FieldByField(module)
    casts: dict[str, str] = {}
    clearing: list[str] = []
    for line in module.splitlines():
        if " = alloca " not in line:
            yield from clearing
            clearing = []
        if line.startswith("define "):
            casts = {}
        elif cast := CAST.match(line):
            casts[cast[1]] = cast[2]
        elif (variable := small_variable(helpers, line)) and helpers.members(variable[2]):
            name, kind, _ = variable.groups()
            clearing += [
                f"{name}.bytes = bitcast {kind}* {name} to i8*",
                f"call void {helpers.name('memset', kind)}"
                f"(i8* {name}.bytes, i8 0, i64 {helpers.size(kind)})",
            ]
        elif call := MEMORY_CALL.match(line):
            kind = copied_type(split_list(call[2])[:2], casts)
            line = f"call void {helpers.name(call[1], kind)}({call[2]}){call[3]}"
        yield line
    for operation, kind in helpers.names:
        yield from helpers.definition(operation, kind)


def store_floats_as_integers(module: str) -> Iterator[str]:
    for number, line in enumerate(module.splitlines()):
        if load := FLOAT_LOAD.match(line):
            result, kind, address, rest = load.groups()
            bits = INTEGER_OF[kind]
            yield f"%float.at{number} = bitcast {kind}* {address} to {bits}*"
            yield f"%float{number} = load {bits}, {bits}* %float.at{number}{rest}"
            yield f"{result} = bitcast {bits} %float{number} to {kind}"
        elif store := FLOAT_STORE.match(line):
            kind, value, address, rest = store.groups()
            bits = INTEGER_OF[kind]
            yield f"%float.at{number} = bitcast {kind}* {address} to {bits}*"
            yield f"%float{number} = bitcast {kind} {value} to {bits}"
            yield f"store {bits} %float{number}, {bits}* %float.at{number}{rest}"
        else:
            yield line


def write_small_stage_header(directory: Path) -> None:
    """A reader may search all the stages, and each one that it passes adds executions."""
    header = Path("src/slot/stage.h")
    text, count = re.subn(r"\bSTAGES = \d+", "STAGES = 2", header.read_text())
    if count != 1:
        raise SystemExit(f"{header} does not define STAGES as {__file__} expects.")
    (directory / "slot").mkdir(parents=True, exist_ok=True)
    (directory / "slot/stage.h").write_text(f'#line 1 "{header}"\n{text}')


def build(directory: Path, driver: list[Path], flags: list[str], exports: list[str]) -> str:
    """The module. `driver` is a checker's own C sources, and `exports` what must stay visible."""

    def compile_source(source: Path) -> Path:
        output = directory / "-".join(source.with_suffix(".bc").parts)
        run("clang-14", f"-I{directory}", *FLAGS, *flags, "-emit-llvm", "-c", source, "-o", output)
        return output

    library = [source for pattern in LIBRARY for source in sorted(Path("src").glob(pattern))]
    programs = [WEAK / "program.c", *sorted(WEAK.glob("programs/*.c"))]
    write_small_stage_header(directory)
    with ThreadPoolExecutor(len(sched_getaffinity(0))) as pool:
        sources = [WEAK / "checker/runtime.c", *library, *programs, *driver]
        runtime, *rest = pool.map(compile_source, sources)
    linked = run("llvm-link-14", "-S", *rest, f"--override={runtime}")
    kept = f"-internalize-public-api-list=checker_copy,checker_fill,{','.join(exports)}"
    reachable = run("opt-14", "-S", "-passes=internalize,globaldce", kept, text=linked)
    for rewrite in (copy_arguments, expand_structs, store_floats_as_integers):
        reachable = "\n".join(rewrite(reachable))
    return reachable


def make_variables_thread_local(module: str) -> Iterator[str]:
    """No function is recursive, and no thread shares its stack."""
    types = Types(module)
    definitions = []
    for number, line in enumerate(module.splitlines()):
        if variable := small_variable(types, line):
            name, kind, alignment = variable.groups()
            room = f"[{types.size(kind)} x i8]"
            definitions.append(
                f"@variable.{number} = internal thread_local global {room} undef, align {alignment}"
            )
            line = f"{name} = bitcast {room}* @variable.{number} to {kind}*"
        yield line
    yield from definitions


def optimise(module: str, output: Path) -> None:
    """Keeps local variables off the stack, where each access would be an event for GenMC."""
    optimised = run("opt-14", "-S", f"-passes={OPTIMISE}", text=module)
    run("opt-14", "-o", output, text="\n".join(make_variables_thread_local(optimised)))
