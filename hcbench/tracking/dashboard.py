"""Starts MLflow's dashboard on the loopback address."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

from hcbench.common.errors import UsageError
from hcbench.store.store import find_stores
from hcbench.tracking.database import (
    QUIET_DEFAULTS,
    artifact_root,
    client_for,
    local_database,
    team_server,
)
from hcbench.tracking.server import HOST
from hcbench.tracking.views import VIEW, view_address

DEFAULT_PORT, ANY_PORT = 5000, 0
# This shell leads the server's process group, and kills the group when its own input closes. That
# happens however this process ends, so no server is left behind.
GUARDIAN = ["/bin/sh", "-c", "read line; kill -9 0"]


def _addresses(uri: str, results_dir: Path, base: str, view: str | None = None) -> list[str]:
    names = [store.folder.name for store in find_stores(results_dir)]
    try:
        experiments = list(map(client_for(uri).get_experiment_by_name, names))
    except Exception as error:
        place = "MLFLOW_TRACKING_URI" if team_server() else "MLflow's database"
        raise UsageError(f"cannot reach {place}: {str(error)[:300]}") from error
    lines = [
        f"{experiment.name}: {base}/{view_address(experiment.experiment_id, view)}"
        for experiment in experiments
        if experiment and experiment.lifecycle_stage == "active"
    ]
    return lines or [base]


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _free_port(wanted: int | None) -> int:
    ports = (DEFAULT_PORT, ANY_PORT) if wanted is None else (wanted,)
    for port in ports:
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((HOST, port))
            except (OSError, OverflowError):
                continue
            return probe.getsockname()[1]
    raise UsageError(f"port {wanted} is taken or not allowed; choose another with --port")


def serve(results_dir: Path, port: int | None) -> None:
    """Prints the address of each sweep's runs table, the latest first, and serves until stopped."""
    server = team_server()
    find_stores(results_dir)  # refuses a folder without results
    if server and server.startswith("http"):
        print("\n".join(_addresses(server, results_dir, server.rstrip("/"), VIEW)))
        return
    port = _free_port(port)
    if not server:
        with local_database(results_dir) as server:
            pass  # entering it creates or repairs the database
    addresses = _addresses(server, results_dir, f"http://{HOST}:{port}")
    # Without -P, Python would import from the results folder, which may be somebody else's.
    command = [sys.executable, "-P", "-W", "ignore", "-m", "hcbench.tracking.server"]
    command += [server, artifact_root(results_dir), str(port)]
    variables = QUIET_DEFAULTS | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"} | os.environ
    with subprocess.Popen(GUARDIAN, stdin=subprocess.PIPE, process_group=0) as guardian:
        process = subprocess.Popen(
            command, env=variables, cwd=results_dir, stdout=sys.stderr, process_group=guardian.pid
        )
        while process.poll() is None and not _is_listening(port):
            time.sleep(0.2)
        if process.poll() is None:
            print("\n".join([*addresses, "Press Ctrl-C to stop."]), flush=True)
        raise UsageError(f"the MLflow server ended with code {process.wait()}")
