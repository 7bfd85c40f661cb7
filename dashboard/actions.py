"""Carries out posted forms."""

import logging
from typing import Any

import flask
from plotly.io.json import to_json_plotly
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from common.errors import Conflict, Forbidden, InputError, NotFound
from common.http import MAX_UPLOAD_BYTES
from common.text import Text, _, using
from dashboard.kit import Done, Form, registry, ui
from dashboard.kit.request import actor, serving
from monitor import BadValue, Unavailable, sessions

log = logging.getLogger(__name__)
blueprint = flask.Blueprint("actions", __name__)


@blueprint.post("/actions/<name>")
def post(name: str) -> Any:
    with using(language=actor().language, unit=actor().unit):
        try:
            return flask.Response(to_json_plotly(_carry_out(name)), mimetype="application/json")
        except InputError as error:
            status = 403 if isinstance(error, Forbidden) else 409 if isinstance(error, Conflict) else 422
            return {"error": flask.g.get("worded") or str(error), "field": getattr(error, "name", None)}, status
        except RequestEntityTooLarge:
            return {"error": _("The request is over the limit of {size} MB", size=MAX_UPLOAD_BYTES // 1024**2)}, 413
        except BadValue:
            return {"error": _("A value in the request cannot be stored")}, 422
        except (Unavailable, HTTPException):
            raise
        except Exception:
            log.exception("The action %s failed", name)
            return {"error": _("That failed on the server, and nothing was saved. The cause is in its log.")}, 500


def _carry_out(name: str) -> dict[str, Any]:
    if (entry := registry.actions.get(name)) is None:
        raise NotFound(Text("There is no such page."))
    actor().require(entry.role)  # before the body is read
    form = Form(flask.request.form, flask.request.files)
    shown: dict[str, Any] = {}
    with serving(entry.role, form.text("_timezone")) as request:

        def run() -> dict[str, Any]:
            done: Done = entry.view(request, form)
            if done.show is not None:
                shown["show"] = ui.nodes(done.show)
            return {"message": "".join(ui.nodes(done.message)), "go": done.go}

        try:
            key = form.text("_once")[:64]
            return (sessions.once(request.connection, request.actor, key, form.digest(), run) if key else run()) | shown
        except InputError as error:
            flask.g.worded = str(error)  # while the form's time zone still applies
            raise
