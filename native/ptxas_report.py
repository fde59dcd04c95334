"""Builds every kernel with NVIDIA's NVRTC and ptxas for each architecture, and fails on a spill.

Usage: ptxas_report.py LIBNVRTC PTXAS
"""

import ctypes
import re
import subprocess
import sys
import tempfile
from pathlib import Path

KERNELS = Path(__file__).resolve().parent.parent / "kernels"
OLDEST, NEWEST = 75, 120
USAGE = re.compile(
    r"entry function '(?P<name>\w+)'.*?(?P<stack>\d+) bytes stack frame, "
    r"(?P<stores>\d+) bytes spill stores, (?P<loads>\d+) bytes spill loads\s+"
    r"ptxas info\s*: Used (?P<registers>\d+) registers(?:[^\n]*?(?P<shared>\d+) bytes smem)?",
    re.DOTALL,
)


def architectures(nvrtc: ctypes.CDLL) -> list[int]:
    count = ctypes.c_int()
    nvrtc.nvrtcGetNumSupportedArchs(ctypes.byref(count))
    supported = (ctypes.c_int * count.value)()
    nvrtc.nvrtcGetSupportedArchs(supported)
    if OLDEST not in supported or NEWEST not in supported:
        sys.exit(f"this NVRTC does not span sm_{OLDEST} to sm_{NEWEST}")
    return [architecture for architecture in supported if architecture >= OLDEST]


def compile_ptx(nvrtc: ctypes.CDLL, architecture: int) -> bytes:
    program, size = ctypes.c_void_p(), ctypes.c_size_t()
    source = (KERNELS / "module.cu").read_bytes()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source, b"module.cu", 0, None, None)
    options = (KERNELS / "nvrtc-options.txt").read_text().split()
    options += [f"--gpu-architecture=compute_{architecture}", f"--include-path={KERNELS}"]
    encoded = (ctypes.c_char_p * len(options))(*(option.encode() for option in options))
    failed = nvrtc.nvrtcCompileProgram(program, len(options), encoded)
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    log = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, log)
    if failed or log.value.strip():
        sys.exit(f"NVRTC, sm_{architecture}:\n{log.value.decode()}")
    nvrtc.nvrtcGetPTXSize(program, ctypes.byref(size))
    ptx = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetPTX(program, ptx)
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    return ptx.value


def assemble(ptxas: str, ptx: bytes, architecture: int) -> list[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.ptx").write_bytes(ptx)
        command = [
            ptxas,
            "--verbose",
            "--fmad=false",
            f"--gpu-name=sm_{architecture}",
            "module.ptx",
        ]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(f"ptxas, sm_{architecture}:\n{result.stderr}")
    return [match.groupdict("0") for match in USAGE.finditer(result.stdout + result.stderr)]


def main() -> None:
    nvrtc, ptxas = ctypes.CDLL(sys.argv[1]), sys.argv[2]
    sources = "".join(path.read_text() for path in KERNELS.glob("*.cu"))
    expected = sorted(re.findall(r"^KERNEL (\w+)", sources, re.MULTILINE))
    rows: list[dict[str, str]] = []
    built = architectures(nvrtc)
    for architecture in built:
        ptx = compile_ptx(nvrtc, architecture)
        if re.search(rb"\b(atom|red)\.[\w.:]*\.b?f\d\d", ptx):
            sys.exit("a floating-point atomic would keep results from repeating")
        usage = assemble(ptxas, ptx, architecture)
        if sorted(row["name"] for row in usage) != expected:
            sys.exit(f"ptxas did not report every kernel for sm_{architecture}")
        for row in usage:
            if int(row["stores"]) or int(row["loads"]) or int(row["stack"]):
                sys.exit(f"{row['name']} uses local memory on sm_{architecture}: {row}")
        rows += usage
    print("No spills on", " ".join(f"sm_{architecture}" for architecture in built))
    print(f"{'the most on any':16} registers  shared bytes  stack bytes")
    for name in expected:
        own = [row for row in rows if row["name"] == name]
        most = [max(int(row[key]) for row in own) for key in ("registers", "shared", "stack")]
        print(f"{name:16} {most[0]:9} {most[1]:13} {most[2]:12}")


if __name__ == "__main__":
    main()
