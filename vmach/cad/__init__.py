"""OpenCascade shapes. Importing this package loads the kernel, so import it late."""

from vmach.errors import VmachError

try:
    import OCP  # noqa: F401
except ImportError as error:
    raise VmachError(
        f"OpenCascade does not load: {error}. On Linux it needs libGL: install the package "
        "libgl1 (Debian, Ubuntu) or mesa-libGL (Fedora)."
    ) from error
