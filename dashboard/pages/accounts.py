"""One's own account and API tokens, and the admin's list of users."""

from typing import Any

import flask

from common.inputs import validate
from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from dashboard.kit.native import Tag
from monitor import ALL, Paging, accounts, sessions, system
from monitor.accounts import NewToken, NewUser, User, UserChange
from monitor.actors import Role


def _password(name: str, label: str, use: str, **options: Any) -> Any:
    return fields.text(name, label, type="password", autoComplete=use, **options)


def _link(request: Request, name: str) -> list[Any]:
    address = flask.request.host_url.rstrip("/") + sessions.make_link(request.connection, request.actor, name)
    return [ui.text(_("Send this link to {name}. It works once, within two days.", name=name)), ui.code(address)]


@page("/settings/account", N_("My account"), "settings", menu=0)
def account(request: Request) -> ui.Content:
    actor = request.actor
    has_password = accounts.get(request.connection, actor.name).has_password
    password = form(
        "account.password",
        has_password and _password("current", _("Present password"), "current-password", required=True),
        _password(
            "password", _("New password"), "new-password", hint=_("At least 10 characters"), required=True, minLength=10
        ),
        submit=_("Set the password"),
        draft=False,
    )
    tokens = [
        [
            each.label,
            each.user,
            Role(each.role).label,
            button(
                "token.revoke", _("Revoke"), confirm=_("Revoke {name}?", name=each.label), kind="danger", token=each.id
            ),
        ]
        for each in accounts.tokens(request.connection, actor, ALL).items
    ]
    new_token = form(
        "token.create",
        fields.text("label", _("What it is for"), required=True),
        fields.choice("role", _("Role"), {role: role.label for role in Role if actor.can(role)}),
        submit=_("Make a token"),
        draft=False,
        kind="",
    )
    sign_out = Tag("form", Tag("button", _("Sign out"), className="button"), method="post", action="/signout")
    return [
        ui.heading(actor.full_name or actor.name, sign_out, under=f"{actor.name} · {actor.role.label}"),
        not has_password
        and not request.site.demo
        and ui.notice("warn", _("Set a password, so that you can sign in again.")),
        ui.columns(
            ui.card(_("Password"), password),
            ui.card(
                _("API tokens"),
                ui.table([_("Name"), _("User"), _("Role"), ""], tokens, none=_("None")),
                new_token,
                aside=ui.download(_("API reference"), "/api/docs"),
            ),
        ),
    ]


@action("account.password", Role.VIEWER)
def change_password(request: Request, posted: Form) -> Done:
    had_password = accounts.get(request.connection, request.actor.name).has_password
    change = validate(
        sessions.PasswordChange, {name: posted.text(name, strip=False) for name in ("current", "password")}
    )
    sessions.change_password(request.connection, request.actor, change, flask.request.cookies.get(sessions.COOKIE, ""))
    return Done(_("Saved"), go=None if had_password else "/")


@action("token.create", Role.VIEWER)
def create_token(request: Request, posted: Form) -> Done:
    new = validate(NewToken, {"label": posted.text("label"), "role": posted.text("role")})
    issued = accounts.create_token(request.connection, request.actor, new)
    return Done(
        _("Created"), show=[ui.notice("warn", _("Copy the token now. It is not shown again.")), ui.code(issued.token)]
    )


@action("token.revoke", Role.VIEWER)
def revoke_token(request: Request, posted: Form) -> Done:
    accounts.revoke_token(request.connection, request.actor, posted.whole("token"))
    return Done(_("Revoked"))


def _user_fold(user: User) -> Any:
    change = form(
        "user.change",
        fields.text("full_name", _("Full name"), user.full_name),
        fields.choice("role", _("Role"), {role: role.label for role in Role}, user.role),
        fields.flag("disabled", _("Disabled"), user.disabled),
        _password("password", _("New password"), "new-password", hint=_("Leave empty to keep it")),
        submit=_("Save"),
        given={"user": user.name},
        draft=False,
    )
    summary = " · ".join(
        ui.nodes([user.name, user.full_name or None, Role(user.role).label, user.disabled and _("Disabled")])
    )
    return ui.fold(summary, change, button("user.link", _("Make a sign-in link"), user=user.name))


@page("/settings/users", N_("Users"), "settings", menu=20, role=Role.ADMIN)
def users(request: Request) -> ui.Content:
    new = form(
        "user.create",
        fields.text("name", _("Name"), hint=_("For signing in; without spaces"), required=True),
        fields.text("full_name", _("Full name")),
        fields.choice("role", _("Role"), {role: role.label for role in Role}, Role.INSPECTOR),
        _password("password", _("Password"), "new-password", hint=_("Leave empty to get a sign-in link")),
        submit=_("Add the user"),
        draft=False,
    )
    roles = [
        (Role.VIEWER.label, _("Looks")),
        (Role.INSPECTOR.label, _("Also acknowledges alerts, and logs events, readings and inspections")),
        (Role.SUPERVISOR.label, _("Also sets up pours, limits and plans, and accepts work")),
        (Role.ADMIN.label, _("Also manages users, gateways and notifications")),
    ]
    known = accounts.listed(request.connection, request.actor, ALL).items
    return [
        ui.heading(_("Users")),
        ui.columns(ui.card(None, ui.box("", map(_user_fold, known))), ui.card(_("New user"), new, ui.facts(roles))),
    ]


@action("user.create", Role.ADMIN)
def create_user(request: Request, posted: Form) -> Done:
    texts = {name: posted.text(name) for name in ("name", "full_name", "role")}
    new = validate(NewUser, texts | {"password": posted.text("password", strip=False) or None})
    user = accounts.create(request.connection, request.actor, new)
    return Done(_("Created"), show=None if user.has_password else _link(request, user.name))


@action("user.change", Role.ADMIN)
def change_user(request: Request, posted: Form) -> Done:
    changes = {"full_name": posted.text("full_name"), "role": posted.text("role"), "disabled": posted.flag("disabled")}
    wanted = validate(UserChange, changes | {"password": posted.text("password", strip=False) or None})
    accounts.change(request.connection, request.actor, posted.text("user"), wanted)
    return Done(_("Saved"))


@action("user.link", Role.ADMIN)
def make_link(request: Request, posted: Form) -> Done:
    return Done(show=_link(request, posted.text("user")))


@page("/settings/journal", N_("Journal"), "settings", menu=90, role=Role.ADMIN)
def journal(request: Request) -> ui.Content:
    found = system.journal(request.connection, None, Paging(limit=50, offset=request.whole("offset")))
    rows = [[entry.what, entry.pour, entry.time, entry.actor] for entry in found.items]
    return [
        ui.heading(_("Journal"), under=_("Who changed which setting, and when.")),
        ui.card(
            None, ui.table([_("Change"), _("Pour"), _("When"), _("By")], rows), ui.pager(found, "/settings/journal")
        ),
    ]
