"""MLflow's own server, which here also presets the browser's view and displays the report."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from hcbench.common.identity import digest
from hcbench.tracking.database import client_for
from hcbench.tracking.description import DISPLAY
from hcbench.tracking.views import VIEW_TAG

HOST = "127.0.0.1"
# MLflow keeps these choices in the browser alone, so no tag on an experiment can make them. Each
# is made once, and again only if its version changes, so that the user's later choices last.
FIRST_VISIT = {
    "mlflow.workflowType_v1": '"machine_learning"',
    "mlflow.assistant.fab.autoOpenedOnFirstLoad_v1": "true",
}
VIEW_KEY = 'MLflowLocalStorage-1.1-ExperimentPage-["{}"]-ReactComponentState'
SCRIPT = """<script>for (const [key, value, version] of %s)
  if (localStorage["hcbench " + key] !== version)
    Object.assign(localStorage, {[key]: value, ["hcbench " + key]: version})</script>"""
# The report may be somebody else's, so it gets no access to the dashboard or to the network.
REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src data: blob: 'unsafe-inline'; "
    "form-action 'none'"
)


def _presets(client: Any) -> str:
    """A script that stores each sweep's view, as MLflow's button "Override saved view" would."""
    presets = [(key, value, value) for key, value in FIRST_VISIT.items()]
    for experiment in client.search_experiments():
        if saved := experiment.tags.get(VIEW_TAG):
            # Another results folder uses the same ids, and perhaps the same port.
            version = digest(experiment.creation_time, saved)
            key = VIEW_KEY.format(experiment.experiment_id)
            presets.append((key, json.loads(saved)["state"], version))
    return SCRIPT % json.dumps(presets).replace("<", r"\u003c")


def _serve(uri: str, artifacts: str, port: int) -> None:
    client = client_for(uri)
    # This server has no logins. Each search would try again to import MLflow's optional module for
    # them, and a request that meets it half imported fails. `None` marks a module as absent.
    sys.modules["mlflow.server.auth"] = None  # type: ignore[assignment]
    # MLflow guards against foreign hosts and origins only if it finds uvicorn loaded.
    import uvicorn
    from flask import Response, request
    from mlflow.server import app
    from mlflow.server.constants import ARTIFACT_ROOT_ENV_VAR, BACKEND_STORE_URI_ENV_VAR

    os.environ.update({BACKEND_STORE_URI_ENV_VAR: uri, ARTIFACT_ROOT_ENV_VAR: artifacts})

    @app.before_request
    def front_page() -> Response | None:
        if request.path != "/":
            return None
        page = Path(app.static_folder or "", "index.html").read_text(encoding="utf-8")
        return Response(page.replace("</head>", f"{_presets(client)}</head>", 1))

    @app.after_request
    def display_report(response: Response) -> Response:
        """MLflow offers a page only as a download, or in a frame in which links do nothing."""
        if request.path == "/get-artifact" and DISPLAY in request.args:
            response.headers["Content-Disposition"] = "inline"
            response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response

    uvicorn.run("mlflow.server.fastapi_app:app", host=HOST, port=port, log_level="warning")


if __name__ == "__main__":
    _serve(sys.argv[1], sys.argv[2], int(sys.argv[3]))
