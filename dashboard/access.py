"""Signing in and out, and the guard that every other request passes."""

import hmac
import secrets
from typing import Any

import flask
from flask import g, request
from werkzeug.wrappers import Response

from common import http
from common.errors import Forbidden
from common.text import Language, _, using
from dashboard.kit.request import database
from monitor import Unavailable, accounts, sessions

OPEN_PATHS = ("/signin", "/assets/", "/_dash-component-suites/", "/_favicon.ico")
"""The sign-in page, and scripts and styles, which hold no data."""
FORM_COOKIE = "pourwatch_signin"

blueprint = flask.Blueprint("access", __name__)


@blueprint.before_app_request
def guard() -> Any:
    if request.method not in ("GET", "HEAD") and not http.from_own_pages(_headers()):
        return {"error": _("The request did not come from this site's pages.")}, 403
    if request.path.startswith(OPEN_PATHS):
        return None
    navigating = request.method == "GET" and not request.path.startswith(("/_dash", "/pulse"))
    secret = request.cookies.get(sessions.COOKIE, "")
    with database().transaction() as connection:
        g.actor = sessions.recognise(connection, "session", secret)
        if g.actor is not None and request.path == "/pulse":
            sessions.keep_alive(connection, secret)
    if g.actor is None:
        wanted = request.full_path.rstrip("?")
        return (
            flask.redirect(flask.url_for("access.form", next=wanted)) if navigating else ({"error": "signed out"}, 401)
        )
    return None


@blueprint.app_errorhandler(Unavailable)
def unavailable(_error: Exception) -> Any:
    with using(language=http.preferred_language(_headers())):
        words = _("The database is not available; try again shortly")
    return ({"error": words} if request.method == "POST" else words), 503, {"Retry-After": "5", "Refresh": "5"}


def _headers() -> dict[str, str]:
    return {name.lower(): value for name, value in request.headers.items()}


def _chosen_language() -> Language | None:
    asked = request.values.get("language")
    return "zh" if asked == "zh" else "en" if asked == "en" else None


def _language() -> Language:
    return _chosen_language() or http.preferred_language(_headers())


def _next() -> str:
    """Only a path on this site."""
    wanted = request.values.get("next", "/")
    own = wanted.startswith("/") and not wanted.startswith("//") and "\\" not in wanted and wanted.isprintable()
    return wanted if own else "/"


def _page(error: object = None, status: int = 200) -> Response:
    token = request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe(16)
    with using(language=_language()):
        words = {
            "title": _("Sign in"),
            "name": _("Name"),
            "password": _("Password"),
            "link": _("This link signs you in once."),
            "forgot": _("No password? Ask your admin for a sign-in link."),
        }
        values = {"error": error and str(error), "language": _language(), "chosen": _chosen_language(), "next": _next()}
        key = None if error else request.args.get("key")
        response = flask.make_response(
            flask.render_template("signin.html", words=words, token=token, key=key, **values)
        )
    response.status_code = status
    response.set_cookie(FORM_COOKIE, token, httponly=True, samesite="Lax", secure=request.is_secure, path="/signin")
    return response


def _signed_in(secret: str, to: str) -> Response:
    response = flask.redirect(to, 303)
    # The server ends the session; browsers keep a cookie for 400 days at most.
    response.set_cookie(sessions.COOKIE, secret, 400 * 86400, httponly=True, samesite="Lax", secure=request.is_secure)
    return response


def _follow(key: str) -> Response:
    demo = flask.current_app.config["SITE"].demo
    with database().transaction() as connection:
        actor, secret = sessions.follow_link(connection, key, reusable=demo)
        if _language() == "zh":
            accounts.set_preferences(connection, actor, accounts.Preferences(language="zh"))
    return _signed_in(secret, _next() if demo else "/settings/account")


@blueprint.get("/signin")
def form() -> Response:
    """A real link waits for a tap, since chat programs open links to preview them. The demo's does not."""
    if "key" in request.args and flask.current_app.config["SITE"].demo:
        try:
            return _follow(request.args["key"])
        except Forbidden as error:
            return _page(error, 401)
    return _page()


@blueprint.post("/signin")
def sign_in() -> Response:
    expected, sent = request.cookies.get(FORM_COOKIE, ""), request.form.get("token", "")
    if not expected or not hmac.compare_digest(expected.encode(), sent.encode()):
        with using(language=_language()):
            return _page(_("The form had expired. Please try again."), 400)
    try:
        if key := request.form.get("key"):
            return _follow(key)
        name, password = request.form.get("name", ""), request.form.get("password", "")
        language = _chosen_language() or ("zh" if _language() == "zh" else None)
        return _signed_in(sessions.sign_in(database(), name, password, request.remote_addr or "", language), _next())
    except sessions.TooManyAttempts as error:
        return _page(error, 429)
    except Forbidden as error:
        return _page(error, 401)


@blueprint.post("/signout")
def sign_out() -> Response:
    with database().transaction() as connection:
        sessions.sign_out(connection, request.cookies.get(sessions.COOKIE, ""))
    response = flask.redirect("/signin", 303)
    response.delete_cookie(sessions.COOKIE)
    return response
