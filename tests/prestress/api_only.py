"""A site with the API alone, built once: building its routes costs more than most tests do."""

from functools import cache

from pourwatch.bootstrap import prepare
from pourwatch.settings import Settings
from pourwatch.web import create_api
from tests.fixtures.site import Site


@cache
def _api():
    return create_api(Settings(), None)


class ApiOnly(Site):
    def __init__(self, database):
        prepare(Settings(), database)
        self.database, self.app = database, _api()
        self.app.state.database = database
