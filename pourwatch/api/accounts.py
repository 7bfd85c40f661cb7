"""Users, API tokens and gateways."""

from db.accounts import Token, User
from db.gateways import Denial, Gateway
from monitor import Page, accounts, gateways, sessions, system
from monitor.accounts import IssuedToken, NewToken, NewUser, Preferences, UserChange
from monitor.actors import Actor
from monitor.gateways import IssuedGateway, NewGateway, Topics
from monitor.system import JournalEntry
from pourwatch.api._frame import Admin, Paged, Tx, Viewer, api_router
from standards.findings import Record

router = api_router("Accounts")


class SignInLink(Record):
    path: str


@router.get("/me")
def get_caller(actor: Viewer) -> Actor:
    return actor


@router.patch("/me", status_code=204)
def set_preferences(actor: Viewer, connection: Tx, preferences: Preferences) -> None:
    accounts.set_preferences(connection, actor, preferences)


@router.get("/users")
def list_users(actor: Admin, connection: Tx, paging: Paged) -> Page[User]:
    return accounts.listed(connection, actor, paging)


@router.post("/users", status_code=201)
def create_user(actor: Admin, connection: Tx, user: NewUser) -> User:
    return accounts.create(connection, actor, user)


@router.patch("/users/{user}")
def change_user(actor: Admin, connection: Tx, user: str, changes: UserChange) -> User:
    return accounts.change(connection, actor, user, changes)


@router.post("/users/{user}/link", status_code=201)
def make_sign_in_link(actor: Admin, connection: Tx, user: str) -> SignInLink:
    """Good once, for two days."""
    return SignInLink(path=sessions.make_link(connection, actor, user))


@router.get("/tokens")
def list_tokens(actor: Viewer, connection: Tx, paging: Paged) -> Page[Token]:
    return accounts.tokens(connection, actor, paging)


@router.post("/tokens", status_code=201)
def create_token(actor: Viewer, connection: Tx, token: NewToken) -> IssuedToken:
    """It acts in the caller's name, with at most the caller's role."""
    return accounts.create_token(connection, actor, token)


@router.delete("/tokens/{token}", status_code=204)
def revoke_token(actor: Viewer, connection: Tx, token: int) -> None:
    accounts.revoke_token(connection, actor, token)


@router.get("/gateways")
def list_gateways(actor: Admin, connection: Tx, paging: Paged) -> Page[Gateway]:
    return gateways.listed(connection, actor, paging)


@router.post("/gateways", status_code=201)
def create_gateway(actor: Admin, connection: Tx, gateway: NewGateway) -> IssuedGateway:
    return gateways.create(connection, actor, gateway)


@router.put("/gateways/{gateway}/topics", status_code=204)
def set_gateway_topics(actor: Admin, connection: Tx, gateway: str, allowed: Topics) -> None:
    gateways.set_topics(connection, actor, gateway, allowed)


@router.delete("/gateways/{gateway}", status_code=204)
def revoke_gateway(actor: Admin, connection: Tx, gateway: str) -> None:
    gateways.revoke(connection, actor, gateway)


@router.get("/denials")
def list_denials(actor: Admin, connection: Tx, paging: Paged) -> Page[Denial]:
    """Publishes that the broker dropped. MQTT 3.1.1 acknowledges them all the same, so the gateway cannot tell."""
    return gateways.denials(connection, actor, paging)


@router.get("/journal")
def list_journal(actor: Admin, connection: Tx, paging: Paged) -> Page[JournalEntry]:
    return system.journal(connection, None, paging)
