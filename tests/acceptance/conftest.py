import io
from datetime import UTC, datetime, timedelta

import pytest
from PIL import Image

from common.inputs import validate
from monitor import pours, projects
from monitor.actors import SYSTEM
from thermal.pour import Pour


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
