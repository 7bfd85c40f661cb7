import io
from datetime import UTC, datetime, timedelta

import pytest
from PIL import Image

from common.inputs import validate
from monitor import pours, projects
from monitor.actors import SYSTEM
from tests.fixtures.site import Site
from thermal.pour import Pour


class _Current:
    """Stands for the running test's own database, so that the application, which is slow to build, is built once."""

    database = site = None

    def __getattr__(self, name):
        return getattr(self.database, name)


@pytest.fixture
def site(database):
    _Current.database = database
    _Current.site = _Current.site or Site(_Current())
    return _Current.site


@pytest.fixture
def wall(database):
    """A planned pour of 240 m³ under NPP."""
    about = {
        "id": "wall", "project": "plant", "element": "wall", "planned": True,
        "placed_at": datetime.now(UTC) + timedelta(days=1), "thickness_m": 1.2, "length_m": 40, "width_m": 5,
    }  # fmt: skip
    with database.transaction() as connection:
        project = projects.Project(id="plant", timezone="Asia/Shanghai", standards=["NPP", "JGJT492"])
        projects.create(connection, SYSTEM, project)
        return pours.create(
            connection, SYSTEM, validate(Pour, {"pour": about, "sensors": [{"id": "air", "role": "air"}]})
        )


@pytest.fixture
def connection(database, wall):
    with database.transaction() as connection:
        yield connection


@pytest.fixture(scope="session")
def jpeg():
    file = io.BytesIO()
    Image.radial_gradient("L").resize((900, 600)).save(file, "JPEG")
    return file.getvalue()
