"""What an engine says of the machines and the MPI that it runs on, to be stored with its games."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

# The variables with which a user or a site chooses how MPI carries messages.
_TRANSPORT_VARIABLES = ("UCX_TLS", "FI_PROVIDER", "OMPI_MCA_pml", "OMPI_MCA_btl", "I_MPI_FABRICS")


def describe_ranks(ranks: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Turn what each rank says of itself into that part of the answer to `dmcts-info`."""
    answer: dict[str, Any] = {key: [rank[key] for rank in ranks] for key in ("hosts", "cores", "pids")}
    answer["processor"] = ", ".join(dict.fromkeys(rank.get("processors", "") for rank in ranks)) or None
    if len(ranks) > 1:
        answer["mpi_library"] = mpi_library()
        answer["transport"] = transport(len(set(answer["hosts"])))
    return answer


def mpi_library() -> str:
    """Return the name and version of the MPI library that this process has loaded."""
    from mpi4py import MPI

    vendor, version = MPI.get_vendor()
    return f"{vendor} {'.'.join(map(str, version))}"


def transport(hosts: int) -> str | None:
    """Return what carries the messages, as far as it is known. MPI itself has no way to say."""
    if hosts == 1:
        return "within one host"
    chosen = [f"{name}={os.environ[name]}" for name in _TRANSPORT_VARIABLES if os.environ.get(name)]
    return " ".join(chosen) or None
