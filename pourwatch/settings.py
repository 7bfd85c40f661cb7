"""Settings, from flags and ``POURWATCH_*`` environment variables. An empty variable counts as unset."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, FilePath, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from common.errors import InputError
from common.text import Text, _

PREFIX = "POURWATCH_"

Port = Annotated[int, Field(ge=1, le=65535)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("pourwatch-data")
    host: str = "127.0.0.1"
    """The address on which the pages and the embedded broker listen."""
    port: Port = 8050
    mqtt_port: Port = 1883
    public_url: str | None = None
    """Where people reach the pages, for links in notifications."""
    public_mqtt_url: str | None = None
    """Where gateways reach the broker."""
    trusted_proxies: str = "127.0.0.1"
    """Addresses, separated by commas, whose ``X-Forwarded-*`` headers are believed."""
    tls_cert: FilePath | None = None
    tls_key: FilePath | None = None

    database_url: str | None = Field(None, repr=False)
    mqtt_url: str | None = Field(None, repr=False)
    mqtt_topics: Annotated[list[str], NoDecode] = []
    """Topic filters to subscribe to. Empty means the default."""
    mqtt_share_group: str | None = Field(None, pattern=r"^[\w-]{1,64}$")
    mqtt_client_id: str = Field("pourwatch-ingest", pattern=r"^[\w-]{1,100}$")
    """Names the broker's queue, so it must stay the same over restarts and differ between ingest processes."""
    mqtt_ca_file: FilePath | None = None
    embedded_broker: bool = False
    """Set by ``serve`` for its roles: ``mqtt_url`` is its own broker, whose users follow the stored gateways."""

    api_token: str | None = Field(None, repr=False)
    mqtt_password: str | None = Field(None, repr=False)
    demo: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("mqtt_topics", mode="before")
    @classmethod
    def _split_topics(cls, topics: Any) -> Any:
        if not isinstance(topics, str):
            return topics
        if topics.lstrip().startswith("["):
            return json.loads(topics)
        return [topic.strip() for topic in topics.split(",") if topic.strip()]

    @field_validator("mqtt_url", "public_mqtt_url")
    @classmethod
    def _check_mqtt_url(cls, url: str | None) -> str | None:
        return _checked_url(url, ("mqtt", "mqtts"))

    @field_validator("public_url")
    @classmethod
    def _check_public_url(cls, url: str | None) -> str | None:
        return _checked_url(url and url.rstrip("/"), ("http", "https"))

    @model_validator(mode="after")
    def _check_tls(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError(_("POURWATCH_TLS_CERT and POURWATCH_TLS_KEY must be set together"))
        return self

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """The environment, overridden by those flags that were given."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            problem = error.errors()[0]
            name = f"{PREFIX}{str(problem['loc'][0]).upper()}: " if problem["loc"] else ""
            raise InputError(Text.verbatim(name + problem["msg"].removeprefix("Value error, "))) from None

    @property
    def local_host(self) -> str:
        """How this machine reaches what listens on ``host``, as written in a URL."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"[{host}]" if ":" in host else host

    @property
    def local_url(self) -> str:
        return f"{'https' if self.tls_cert else 'http'}://{self.local_host}:{self.port}"

    @property
    def base_url(self) -> str:
        """The start of links meant for people."""
        return self.public_url or self.local_url

    def environment(self) -> dict[str, str]:
        """The variables that give another process these settings."""
        return {
            PREFIX + name.upper(): json.dumps(value) if isinstance(value, list) else "" if value is None else str(value)
            for name, value in self.model_dump().items()
        }


def _checked_url(url: str | None, schemes: tuple[str, str]) -> str | None:
    if url is None:
        return None
    try:
        parts = urlsplit(url)
        if parts.scheme in schemes and parts.hostname and parts.port != 0:
            return url
    except ValueError:  # its message may quote a password
        pass
    raise ValueError(_("expected {plain}://host:port or {secure}://host:port", plain=schemes[0], secure=schemes[1]))
